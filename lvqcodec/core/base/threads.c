#include "base/threads.h"

#include <stdlib.h>

#ifdef _WIN32
#include <process.h>
#include <windows.h>
#else
#include <pthread.h>
#include <stdatomic.h>
#endif

enum { SPINS = 100000 }; /* looks for a change before sleeping: trades idle work for waking time */

#ifdef _WIN32

struct Monitor {
    SRWLOCK lock;
    CONDITION_VARIABLE change;
    volatile LONG changes;
};

struct Thread {
    HANDLE handle;
    void (*work)(void *argument);
    void *argument;
};

Monitor *lvq_monitor_new(void) { return calloc(1, sizeof(Monitor)); } /* zeros are their start */
void lvq_monitor_free(Monitor *monitor) { free(monitor); }
void lvq_monitor_enter(Monitor *monitor) { AcquireSRWLockExclusive(&monitor->lock); }
void lvq_monitor_leave(Monitor *monitor) { ReleaseSRWLockExclusive(&monitor->lock); }

void lvq_monitor_notify(Monitor *monitor) {
    InterlockedIncrement(&monitor->changes);
    WakeAllConditionVariable(&monitor->change);
}

static void fall_asleep(Monitor *monitor) {
    SleepConditionVariableSRW(&monitor->change, &monitor->lock, INFINITE, 0);
}

static unsigned __stdcall run(void *thread) {
    ((Thread *)thread)->work(((Thread *)thread)->argument);
    return 0;
}

static bool launch(Thread *thread) {
    thread->handle = (HANDLE)_beginthreadex(NULL, 0, run, thread, 0, NULL);
    return thread->handle != NULL;
}

static void await(Thread *thread) {
    WaitForSingleObject(thread->handle, INFINITE);
    CloseHandle(thread->handle);
}

void lvq_once(Once *once, void (*work)(void)) {
    BOOL is_first;
    if (!InitOnceBeginInitialize((INIT_ONCE *)once, 0, &is_first, NULL) || !is_first) return;
    work();
    InitOnceComplete((INIT_ONCE *)once, 0, NULL);
}

#else

enum { STACK_BYTES = 4 << 20 }; /* some systems give a thread as little as 128 kB */

struct Monitor {
    pthread_mutex_t lock;
    pthread_cond_t change;
    atomic_long changes;
};

struct Thread {
    pthread_t handle;
    void (*work)(void *argument);
    void *argument;
};

Monitor *lvq_monitor_new(void) {
    Monitor *monitor = malloc(sizeof *monitor);
    if (monitor) *monitor = (Monitor){PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER, 0};
    return monitor;
}

void lvq_monitor_free(Monitor *monitor) {
    if (!monitor) return;
    pthread_mutex_destroy(&monitor->lock);
    pthread_cond_destroy(&monitor->change);
    free(monitor);
}

void lvq_monitor_enter(Monitor *monitor) { pthread_mutex_lock(&monitor->lock); }
void lvq_monitor_leave(Monitor *monitor) { pthread_mutex_unlock(&monitor->lock); }

void lvq_monitor_notify(Monitor *monitor) {
    monitor->changes++;
    pthread_cond_broadcast(&monitor->change);
}

static void fall_asleep(Monitor *monitor) { pthread_cond_wait(&monitor->change, &monitor->lock); }

static void *run(void *thread) {
    ((Thread *)thread)->work(((Thread *)thread)->argument);
    return NULL;
}

static bool launch(Thread *thread) {
    pthread_attr_t attributes;
    if (pthread_attr_init(&attributes)) return false;
    pthread_attr_setstacksize(&attributes, STACK_BYTES);
    const bool has_started = !pthread_create(&thread->handle, &attributes, run, thread);
    pthread_attr_destroy(&attributes);
    return has_started;
}

static void await(Thread *thread) { pthread_join(thread->handle, NULL); }

void lvq_once(Once *once, void (*work)(void)) { pthread_once(once, work); }

#endif

void lvq_monitor_wait(Monitor *monitor) {
    const long seen = monitor->changes;
    lvq_monitor_leave(monitor);
    for (int spin = 0; spin < SPINS && monitor->changes == seen; spin++) continue;
    lvq_monitor_enter(monitor);
    while (monitor->changes == seen) fall_asleep(monitor);
}

Thread *lvq_thread_start(void (*work)(void *argument), void *argument) {
    Thread *thread = malloc(sizeof *thread);
    if (!thread) return NULL;
    thread->work = work;
    thread->argument = argument;
    if (launch(thread)) return thread;
    free(thread);
    return NULL;
}

void lvq_thread_join(Thread *thread) {
    await(thread);
    free(thread);
}
