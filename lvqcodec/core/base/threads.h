/* Threads and their waiting, on POSIX and on Windows. */
#pragma once
#include <stdbool.h>
#ifndef _WIN32
#include <pthread.h>
#endif

enum { MOST_THREADS = 16 };

/* A lock, with a way to wait for a change in what it guards. */
typedef struct Monitor Monitor;

Monitor *lvq_monitor_new(void); /* NULL if memory ran out */
void lvq_monitor_free(Monitor *monitor);
void lvq_monitor_enter(Monitor *monitor);
void lvq_monitor_leave(Monitor *monitor);
/* These two are called between enter and leave. Waiting lets go of the lock for its time. */
void lvq_monitor_wait(Monitor *monitor);
void lvq_monitor_notify(Monitor *monitor);

typedef struct Thread Thread;

Thread *lvq_thread_start(void (*work)(void *argument), void *argument); /* NULL if it cannot */
void lvq_thread_join(Thread *thread);

/* For tables that are worked out when first needed, and then never change. */
#ifdef _WIN32
typedef void *Once;
#define NOT_YET NULL
#else
typedef pthread_once_t Once;
#define NOT_YET PTHREAD_ONCE_INIT
#endif
void lvq_once(Once *once, void (*work)(void));
