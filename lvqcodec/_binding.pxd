"""What every binding of the core needs."""


cdef extern from "base/error.h" nogil:
    ctypedef enum LvqStatus:
        LVQ_OK, LVQ_DAMAGED, LVQ_UNSUPPORTED, LVQ_BAD_MODEL, LVQ_TOO_LARGE, LVQ_NO_MEMORY, LVQ_BAD_CALL
    ctypedef struct LvqError:
        LvqStatus status
        char message[256]

cdef extern from "base/numbers.h" nogil:
    ctypedef struct Shape:
        int height, width

cdef extern from "base/team.h" nogil:
    ctypedef struct Team:
        pass
    Team *lvq_team_start(int threads)
    void lvq_team_stop(Team *team)

cdef extern from "simd/cpu.h" nogil:
    int instruction_set()


cdef inline object exception_of(const LvqError *error):
    from lvqcodec import errors

    kinds = {
        LVQ_BAD_MODEL: errors.ModelError,
        LVQ_TOO_LARGE: errors.LimitError,
        LVQ_NO_MEMORY: MemoryError,
        LVQ_BAD_CALL: errors.UsageError,
    }
    return kinds.get(error.status, errors.StreamError)((<const char *>&error.message[0]).decode())
