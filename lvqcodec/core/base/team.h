/* A team of threads that share out numbered tasks. NULL is the team of the caller alone.
 *
 * A team lasts no longer than the work that it was made for, so a process may fork in between. */
#pragma once
#include <stdbool.h>

typedef struct Team Team;
typedef void Task(void *context, int number);

/* Start a team of up to so many threads, the caller's among them. It may turn out smaller. */
Team *lvq_team_start(int threads);
void lvq_team_stop(Team *team);
int lvq_team_size(const Team *team);

/* Run the tasks numbered below `count`, in any order, and return when all are done.
 *
 * A task may itself share out work. Threads that have nothing else to do then help with it. */
void lvq_share_out(Team *team, Task *task, void *context, int count);

/* Let the team's other threads call `find_work` whenever they are idle, until it returns false.
 * They ask again after each lvq_team_wake. */
typedef bool FindWork(void *context);
void lvq_team_employ(Team *team, FindWork *find_work, void *context);
void lvq_team_wake(Team *team);

/* Work as one of those threads until `is_done` says so, which it is asked after each wake. */
typedef bool IsDone(void *context);
void lvq_team_help(Team *team, IsDone *is_done, void *context);
