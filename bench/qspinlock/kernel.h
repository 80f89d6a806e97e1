/* SPDX-License-Identifier: MIT */
/* What kernel.c, which has Linux's headers, offers to client.c, which has the C library's. */

#define KERNEL_CPUS 6

void kernel_boot(void);
/* Makes the caller that CPU. */
void kernel_enter(int cpu);
void kernel_lock(void);
void kernel_unlock(void);
int kernel_is_locked(void);
