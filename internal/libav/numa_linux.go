package libav

/*
#define _GNU_SOURCE
#include <errno.h>
#include <stdio.h>
#include <sys/syscall.h>
#include <unistd.h>

// Each of x265's threads asks libnuma for memory near its core. Containers forbid that without CAP_SYS_NICE. It does
// no harm, since such memory is the kernel's default, but every thread would print a complaint. These two functions
// take the place of libnuma's.

// numa(3) invites a program to define this. libnuma's own prints every error.
void numa_error(char *where) {
	if (errno != EPERM) perror(where);
}

// From 2.0.19, libnuma's own also fails on EPERM, and x265 then prints an error whatever its log level.
int numa_available(void) {
	return syscall(SYS_get_mempolicy, NULL, NULL, 0UL, NULL, 0UL) < 0 && errno == ENOSYS ? -1 : 0;
}
*/
import "C"
