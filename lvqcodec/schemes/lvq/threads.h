/* A Team on Python's portable threads and locks, which work without the GIL. */
#include <Python.h>
#include <pythread.h>
#include <stdbool.h>

#include "core/team.h"

enum {
    MOST_THREADS = 16,
    SPINS = 20000, /* tries at a lock before sleeping: trades idle work for the time to wake up */
};

typedef struct Threads Threads;

typedef struct {
    Threads *threads;
    PyThread_type_lock go, done; /* held, but for the moment of a signal */
} Worker;

struct Threads {
    Team team;
    Worker workers[MOST_THREADS - 1];
    PyThread_type_lock mutex; /* of `next` */
    Task *task;               /* NULL tells the workers to end */
    void *context;
    int next, count;
};

static void acquire(PyThread_type_lock lock) {
    for (int n = 0; n < SPINS; n++)
        if (PyThread_acquire_lock(lock, NOWAIT_LOCK)) return;
    PyThread_acquire_lock(lock, WAIT_LOCK);
}

static void take_tasks(Threads *threads) {
    for (;;) {
        acquire(threads->mutex);
        const int number = threads->next++;
        PyThread_release_lock(threads->mutex);
        if (number >= threads->count) return;
        threads->task(threads->context, number);
    }
}

static void serve(void *argument) {
    const Worker worker = *(Worker *)argument;
    for (bool is_wanted = true; is_wanted;) {
        acquire(worker.go);
        if ((is_wanted = worker.threads->task != NULL)) take_tasks(worker.threads);
        PyThread_release_lock(worker.done);
    }
}

static void run_tasks(Team *team, Task *task, void *context, int count) {
    Threads *threads = (Threads *)team;
    const int workers = (count < team->size ? count : team->size) - 1;
    threads->task = task, threads->context = context, threads->next = 0, threads->count = count;
    for (int n = 0; n < workers; n++) PyThread_release_lock(threads->workers[n].go);
    take_tasks(threads);
    for (int n = 0; n < workers; n++) /* a worker that has not woken yet is not waited for */
        if (!PyThread_acquire_lock(threads->workers[n].go, NOWAIT_LOCK))
            acquire(threads->workers[n].done);
}

static PyThread_type_lock held_lock(void) {
    PyThread_type_lock lock = PyThread_allocate_lock();
    if (lock) PyThread_acquire_lock(lock, NOWAIT_LOCK);
    return lock;
}

static void free_locks(const Worker *worker) {
    if (worker->go) PyThread_free_lock(worker->go);
    if (worker->done) PyThread_free_lock(worker->done);
}

/* Make a team of up to so many threads, the caller's among them. This needs the GIL. */
static void start_threads(Threads *threads, int wanted) {
    threads->team = (Team){1, run_tasks};
    threads->mutex = wanted > 1 ? PyThread_allocate_lock() : NULL;
    while (threads->mutex && threads->team.size < wanted && threads->team.size < MOST_THREADS) {
        Worker *worker = &threads->workers[threads->team.size - 1];
        *worker = (Worker){threads, held_lock(), held_lock()};
        if (!worker->go || !worker->done ||
            PyThread_start_new_thread(serve, worker) == PYTHREAD_INVALID_THREAD_ID) {
            free_locks(worker);
            return;
        }
        threads->team.size++;
    }
}

static void stop_threads(Threads *threads) {
    threads->task = NULL;
    for (int n = 0; n < threads->team.size - 1; n++) PyThread_release_lock(threads->workers[n].go);
    for (int n = 0; n < threads->team.size - 1; n++) {
        acquire(threads->workers[n].done);
        free_locks(&threads->workers[n]);
    }
    if (threads->mutex) PyThread_free_lock(threads->mutex);
}
