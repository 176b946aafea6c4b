#include "base/team.h"

#include <stdlib.h>

#include "base/threads.h"

/* One call of lvq_share_out. It lives on that call's stack. */
typedef struct Batch {
    Task *task;
    void *context;
    int count, taken, finished;
    struct Batch *next;
} Batch;

struct Team {
    Monitor *monitor;
    Batch *batches; /* those that have tasks left to take */
    FindWork *find_work;
    void *employer;
    unsigned wakes;
    bool is_stopping;
    int others;
    Thread *threads[MOST_THREADS - 1];
};

/* Take the batch's next task and run it. The monitor is held before and after. */
static void run_next(Team *team, Batch *batch) {
    const int number = batch->taken++;
    if (batch->taken == batch->count) {
        Batch **link = &team->batches;
        while (*link != batch) link = &(*link)->next;
        *link = batch->next;
    }
    lvq_monitor_leave(team->monitor);
    batch->task(batch->context, number);
    lvq_monitor_enter(team->monitor);
    if (++batch->finished == batch->count) lvq_monitor_notify(team->monitor);
}

/* The employer's work comes first: it is coarser than a batch's tasks, and so wastes less. */
static void work(Team *team, IsDone *is_done, void *context) {
    lvq_monitor_enter(team->monitor);
    unsigned idle_since = team->wakes - 1;
    while (!team->is_stopping) {
        if (idle_since != team->wakes) {
            const unsigned wakes = team->wakes;
            FindWork *find_work = team->find_work;
            void *employer = team->employer;
            lvq_monitor_leave(team->monitor);
            if (is_done && is_done(context)) return;
            if (!find_work || !find_work(employer)) idle_since = wakes;
            lvq_monitor_enter(team->monitor);
        } else if (team->batches) {
            run_next(team, team->batches);
        } else {
            lvq_monitor_wait(team->monitor);
        }
    }
    lvq_monitor_leave(team->monitor);
}

static void serve(void *team) { work(team, NULL, NULL); }

Team *lvq_team_start(int threads) {
    Team *team = threads > 1 ? calloc(1, sizeof *team) : NULL;
    if (!team) return NULL;
    team->monitor = lvq_monitor_new();
    while (team->monitor && team->others + 1 < threads && team->others + 1 < MOST_THREADS) {
        Thread *thread = lvq_thread_start(serve, team);
        if (!thread) break;
        team->threads[team->others++] = thread;
    }
    if (team->others) return team;
    lvq_monitor_free(team->monitor);
    free(team);
    return NULL;
}

void lvq_team_stop(Team *team) {
    if (!team) return;
    lvq_monitor_enter(team->monitor);
    team->is_stopping = true;
    lvq_monitor_notify(team->monitor);
    lvq_monitor_leave(team->monitor);
    for (int n = 0; n < team->others; n++) lvq_thread_join(team->threads[n]);
    lvq_monitor_free(team->monitor);
    free(team);
}

int lvq_team_size(const Team *team) { return team ? team->others + 1 : 1; }

void lvq_share_out(Team *team, Task *task, void *context, int count) {
    if (!team || count < 2) {
        for (int number = 0; number < count; number++) task(context, number);
        return;
    }
    lvq_monitor_enter(team->monitor);
    Batch batch = {.task = task, .context = context, .count = count, .next = team->batches};
    team->batches = &batch;
    lvq_monitor_notify(team->monitor);
    while (batch.taken < count) run_next(team, &batch);
    while (batch.finished < count) lvq_monitor_wait(team->monitor);
    lvq_monitor_leave(team->monitor);
}

void lvq_team_employ(Team *team, FindWork *find_work, void *context) {
    lvq_monitor_enter(team->monitor);
    team->find_work = find_work;
    team->employer = context;
    lvq_monitor_leave(team->monitor);
}

void lvq_team_wake(Team *team) {
    lvq_monitor_enter(team->monitor);
    team->wakes++;
    lvq_monitor_notify(team->monitor);
    lvq_monitor_leave(team->monitor);
}

void lvq_team_help(Team *team, IsDone *is_done, void *context) { work(team, is_done, context); }
