"""The lattice search of search.h, on arrays."""


def search(
    lattice,
    const float[:, ::1] targets,
    const float[::1] costs,
    const float[::1] levels,
    float spacing,
    int32_t[:, ::1] points,
):
    if not 0 < costs.shape[0] == levels.shape[0]:
        raise ValueError("every magnitude needs a cost and a level")
    cdef Geometry geometry = geometry_of(lattice)
    cdef Prices prices = Prices(&costs[0], &levels[0], costs.shape[0], spacing)
    cdef Py_ssize_t row
    with nogil:
        for row in range(targets.shape[0]):
            cheapest_point(geometry, &prices, &targets[row, 0], &points[row, 0])
