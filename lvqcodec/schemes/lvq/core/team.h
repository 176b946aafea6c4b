/* How the core shares out work, without knowing what a thread is. */
#pragma once

typedef void Task(void *context, int number);

typedef struct Team {
    int size;
    /* Run the tasks numbered below `count`, in any order, and return when all are done. */
    void (*run)(struct Team *team, Task *task, void *context, int count);
} Team;

static inline void share_out(Team *team, Task *task, void *context, int count) {
    if (team->size > 1 && count > 1) team->run(team, task, context, count);
    else
        for (int number = 0; number < count; number++) task(context, number);
}
