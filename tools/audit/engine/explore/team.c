// SPDX-License-Identifier: MIT
/* The first process searches alone for a while. Once it has forked, it only watches the others. */
#include <poll.h>
#include <sched.h>
#include <stdatomic.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "team.h"

#define CLAIM_SLOTS (1 << 20)
#define MAX_TEXT_BYTES (256 << 20)
/* A fork has to pay for itself. */
#define WORK_BEFORE_FORK (reduces(PATIENCE) ? 10000000 : 0)
#define PROGRESS_MILLISECONDS 200

/* What the processes share. All but the claims is changed only under the lock. */
struct board {
	atomic_flag lock;
	/* It goes up when one of them starts again, which ends all the others. */
	_Atomic int generation;
	_Atomic int idle_cores, workers;
	_Atomic enum news news;
	_Atomic long executions, work;
	u32 forks_shared;
	_Atomic long claim_count;
	_Atomic u64 claims[CLAIM_SLOTS];
	char text[MAX_TEXT_BYTES];
};

static struct board *board;

static struct {
	const struct team_job *job;
	bool is_worker;
	int generation;
	/* Each worker has the end to write to, so the other end closes when they are all gone. */
	int pipe[2];
	bool has_forked;
	long executions, counted_work, next_fork, next_progress;
} me;

long team_clock(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

/* The pipe tells at once. A killed watcher's process number lasts until it is waited for. */
static void leave_if_unwatched(void)
{
	struct pollfd unread = { me.pipe[1], 0 };

	if (me.is_worker && poll(&unread, 1, 0) > 0)
		_exit(1);
}

static void lock(void)
{
	while (atomic_flag_test_and_set(&board->lock)) {
		leave_if_unwatched();
		sched_yield();
	}
}

static void unlock(void)
{
	atomic_flag_clear(&board->lock);
}

/* Takes the lock, unless this process is no longer wanted. */
static void lock_or_stop(struct search *s)
{
	lock();
	if (board->generation != me.generation || board->news > NEWS_CUT) {
		unlock();
		search_stop(s);
	}
}

static void post(enum news news, const char *text)
{
	if (news > board->news) {
		snprintf(board->text, sizeof(board->text), "%s", text);
		board->news = news;
	}
}

void team_count_execution(void)
{
	me.executions++;
}

bool team_has(enum news news)
{
	return board->news >= news;
}

static void hand_in(const struct program *program)
{
	lock();
	if (board->generation == me.generation)
		board->executions += me.executions;
	board->work += program->work - me.counted_work;
	unlock();
	me.executions = 0;
	me.counted_work = program->work;
}

void team_tell(struct search *s, enum news news, const char *text)
{
	lock_or_stop(s);
	post(news, text);
	unlock();
	if (news > NEWS_CUT)
		search_stop(s);
}

static void look_at_clock(void)
{
	long now = team_clock();

	if (me.job->deadline && now >= me.job->deadline) {
		lock();
		post(NEWS_TIME_UP, "");
		unlock();
	}
	if (now >= me.next_progress) {
		fprintf(me.job->progress, "progress %ld\n", (long)board->executions);
		fflush(me.job->progress);
		me.next_progress = now + PROGRESS_MILLISECONDS;
	}
}

static void tick(struct search *s)
{
	hand_in(s->program);
	if (!me.is_worker)
		look_at_clock();
	leave_if_unwatched();
	team_tell(s, me.job->budget && board->work > me.job->budget ? NEWS_OVER_BUDGET : NO_NEWS,
		  "");
}

static void begin(struct search *s)
{
	lock_or_stop(s);
	me.generation = ++board->generation;
	board->news = NO_NEWS;
	board->executions = me.executions = 0;
	unlock();
	me.next_fork = s->program->work + WORK_BEFORE_FORK;
}

static bool claim(struct search *s, u32 fork, int way)
{
	u64 key = (u64)fork << 32 | way;

	for (u64 slot = hash_mix(0, key) >> 32;; slot++) {
		u64 found = 0;

		if (atomic_compare_exchange_strong(&board->claims[slot % CLAIM_SLOTS], &found,
						   key)) {
			board->claim_count++;
			return true;
		}
		if (found == key)
			return false;
	}
}

/* The first process hands all of its search to a worker. */
static void become_watcher(struct search *s)
{
	pid_t child;

	if (pipe(me.pipe))
		return;
	/* So it gets to wait for its grandchildren too. */
	prctl(PR_SET_CHILD_SUBREAPER, 1);
	board->workers = 1;
	child = fork();
	close(me.pipe[child != 0]);
	if (child < 0)
		close(me.pipe[0]);
	me.is_worker = !child;
	me.has_forked = child > 0;
	if (me.has_forked)
		search_stop(s);
}

static void split(struct search *s)
{
	pid_t child;

	lock_or_stop(s);
	if (board->idle_cores <= 0) {
		unlock();
		return;
	}
	board->idle_cores--;
	board->workers++;
	for (struct fork *fork = s->fork; fork && !fork->shared_as; fork = fork->outer)
		fork->shared_as = ++board->forks_shared;
	unlock();
	child = fork();
	if (child < 0)
		board->workers--;
	/* The hopes that are known by now stay with the parent. */
	for (struct fork *fork = s->fork; !child && fork; fork = fork->outer)
		fork->hopes_left_out = fork->hope_count;
}

static void rest(struct search *s)
{
	if (s->program->work < me.next_fork || board->idle_cores <= 0 ||
	    board->claim_count > CLAIM_SLOTS / 4)
		return;
	me.next_fork = s->program->work + WORK_BEFORE_FORK / 4;
	hand_in(s->program);
	if (!me.is_worker)
		become_watcher(s);
	if (me.is_worker)
		split(s);
}

static void watch(void)
{
	struct pollfd gone = { me.pipe[0], POLLIN };

	while (poll(&gone, 1, PROGRESS_MILLISECONDS / 4) <= 0) {
		look_at_clock();
		while (waitpid(-1, NULL, WNOHANG) > 0)
			;
	}
	close(me.pipe[0]);
	while (wait(NULL) > 0)
		;
	if (board->workers && board->news < NEWS_TIME_UP)
		refuse(0, "a process of the search was killed");
}

static void clear_board(const struct team_job *job)
{
	if (!board)
		board = mmap(NULL, sizeof(*board), PROT_READ | PROT_WRITE,
			     MAP_SHARED | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
	if (board == MAP_FAILED) {
		board = NULL;
		refuse(0, "out of memory");
	}
	if (board->claim_count)
		memset(board->claims, 0, sizeof(board->claims));
	memset(board, 0, offsetof(struct board, claims));
	board->idle_cores = job->cores - 1;
	board->text[0] = '\0';
}

/* A worker must not go back to its server's loop, even to refuse. */
static void search_or_refuse(struct search *s, struct program *program, struct habits *habits)
{
	jmp_buf outer;

	memcpy(outer, refusal.handler, sizeof(outer));
	if (!setjmp(refusal.handler))
		search_run(s, program, habits);
	else if (!setjmp(s->done))
		s->report(s, NULL);
	memcpy(refusal.handler, outer, sizeof(outer));
}

struct team_result team_search(struct search *s, struct program *program, struct habits *habits,
			       const struct team_job *job)
{
	clear_board(job);
	memset(&me, 0, sizeof(me));
	me.job = job;
	me.counted_work = program->work;
	me.next_progress = team_clock() + PROGRESS_MILLISECONDS;
	s->begin = begin;
	s->tick = tick;
	s->rest = rest;
	s->claim = claim;
	search_or_refuse(s, program, habits);
	hand_in(program);
	if (me.is_worker) {
		board->idle_cores++;
		board->workers--;
		_exit(0);
	}
	if (me.has_forked)
		watch();
	return (struct team_result){ board->news, board->text, board->executions, board->work };
}
