#define _GNU_SOURCE
#include "alloc.h"
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <malloc.h>
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

static struct {
	const char *_Atomic out;
	const char *_Atomic err;
} farewells[pack_refusals] = {
	[pack_no_memory] = {"", "pack: error: out of memory while starting: raise ulimit -v and ulimit -d\n"},
	[pack_no_thread] = {"", "pack: error: cannot start a thread: raise ulimit -v, -d or -u\n"},
};

static _Atomic int refusal_pipe = -1;

void pack_prepare_farewell(int refusal, const char *out, const char *err) {
	farewells[refusal].out = out;
	farewells[refusal].err = err;
}

int pack_refusal_pipe(void) {
	int ends[2];
	if (pipe2(ends, O_CLOEXEC | O_NONBLOCK)) return -1;
	refusal_pipe = ends[1];
	return ends[0];
}

static void exit_as_if_killed(int number) { _exit(128 + number); }

// A container's first process cannot kill itself with a signal, and Go then exits with 2. Go first calls the handler
// that it found at its start.
__attribute__((constructor)) static void let_first_process_abort(void) {
	struct sigaction action = {.sa_handler = exit_as_if_killed, .sa_flags = SA_ONSTACK};
	if (getpid() == 1) sigaction(SIGABRT, &action, NULL);
}

// Before glibc 2.34, dlsym itself calls calloc.
#if defined(__LP64__) && __GLIBC__ == 2 && __GLIBC_MINOR__ >= 34

// Go's runtime sends signal after signal to a thread that it wants to stop. A sleep that restarts with the time left
// never ends then, since Linux adds the timer's slack at each restart. So this holds signals off.
static void sleep_ms(long ms) {
	struct timespec left = {ms / 1000, ms % 1000 * 1000000};
	sigset_t all, before;
	sigfillset(&all);
	pthread_sigmask(SIG_BLOCK, &all, &before);
	while (nanosleep(&left, &left) && errno == EINTR) {}
	pthread_sigmask(SIG_SETMASK, &before, NULL);
}

static int say(int fd, const char *text) { return write(fd, text, strlen(text)) > 0; }

// refused never returns, so no caller gets to take the failure for something else.
static _Noreturn void refused(int refusal) {
	enum { tidy_ms = 1000 }; // for Go to remove unfinished files
	static _Atomic int count;
	if (count++) {
		sleep_ms(2 * tidy_ms); // the first thread ends the process, unless it cannot write
		_exit(pack_exit_environment);
	}
	say(STDERR_FILENO, farewells[refusal].err);
	say(STDOUT_FILENO, farewells[refusal].out);
	if (say(refusal_pipe, "!")) sleep_ms(tidy_ms);
	_exit(pack_exit_environment);
}

// A request that no machine could meet is left to fail: it comes from a wrong size, not from a shortage.
static const size_t absurd_size = (size_t)1 << 40;

static void *checked(void *block, size_t size) {
	if (!block && size > 0 && size < absurd_size && errno == ENOMEM) refused(pack_no_memory);
	return block;
}

// NEXT declares next as the function that the one of this name stands in front of: glibc's, or a preloaded one.
#define NEXT(name) \
	static __typeof__(name) *_Atomic next; \
	if (!next) next = dlsym(RTLD_NEXT, #name)

void *malloc(size_t size) {
	NEXT(malloc);
	return checked(next(size), size);
}

void *calloc(size_t count, size_t size) {
	NEXT(calloc);
	return checked(next(count, size), count * size);
}

void *realloc(void *block, size_t size) {
	NEXT(realloc);
	return checked(next(block, size), size);
}

void *memalign(size_t alignment, size_t size) {
	NEXT(memalign);
	return checked(next(alignment, size), size);
}

void *aligned_alloc(size_t alignment, size_t size) {
	NEXT(aligned_alloc);
	return checked(next(alignment, size), size);
}

int posix_memalign(void **block, size_t alignment, size_t size) {
	NEXT(posix_memalign);
	int failure = next(block, alignment, size);
	if (failure == ENOMEM && size < absurd_size) refused(pack_no_memory);
	return failure;
}

// Go's runtime gets its memory here. It is hidden from shared libraries, since drivers probe with mappings that fail.
__asm__(".hidden mmap");
void *mmap(void *at, size_t size, int access, int flags, int fd, off_t offset) {
	void *mapping = (void *)syscall(SYS_mmap, at, size, (long)access, (long)flags, (long)fd, offset);
	if (mapping == MAP_FAILED && errno == ENOMEM) refused(pack_no_memory);
	return mapping;
}

int pthread_create(pthread_t *thread, const pthread_attr_t *attributes, void *(*run)(void *), void *argument) {
	enum { tries = 20 }; // as Go's runtime does, since threads that have just ended still count
	NEXT(pthread_create);
	for (int try = 1; try <= tries; try++) {
		int failure = next(thread, attributes, run, argument);
		if (failure != EAGAIN && failure != ENOMEM) return failure;
		sleep_ms(try);
	}
	refused(pack_no_thread);
}

static int limited(int resource) {
	struct rlimit limit;
	return !getrlimit(resource, &limit) && limit.rlim_cur != RLIM_INFINITY;
}

// Each thread reserves 64 MiB for a malloc arena and ulimit -s for a stack, and uses little of either. That matters
// only where reservations are limited. This runs before Go's runtime starts its threads.
__attribute__((constructor)) static void reserve_less(void) {
	enum { stack_bytes = 2 << 20 }; // glibc's own choice on x86-64 where ulimit -s is unlimited
	if (!limited(RLIMIT_AS) && !limited(RLIMIT_DATA)) return;
	mallopt(M_ARENA_MAX, 1);
	pthread_attr_t attributes;
	pthread_attr_init(&attributes);
	pthread_attr_setstacksize(&attributes, stack_bytes);
	pthread_setattr_default_np(&attributes);
	pthread_attr_destroy(&attributes);
}

#endif
