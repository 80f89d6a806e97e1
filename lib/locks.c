// SPDX-License-Identifier: MIT
/* The locks behind operations that are not lock-free. */

#define __KATOMIC_NATIVE
#include <atomic/internal/backend.h>

#ifdef CONFIG_KATOMIC_SMP
#ifdef CONFIG_KATOMIC_ARM_V6M

/* No instruction can take a lock, so the chip's own must. The fences keep the section inside it. */
void __katomic_lock(const volatile void *p __katomic_unused)
{
	katomic_cores_lock();
	__katomic_acquire_fence();
}

void __katomic_unlock(const volatile void *p __katomic_unused)
{
	__katomic_release_fence();
	katomic_cores_unlock();
}

#elif __KATOMIC_WIDEST < 128
#include <atomic/generated/native.h>

#define __KATOMIC_LOCKS 64

/* The longest cache line of the supported CPUs: locks that shared one would slow each other. */
static struct {
	__katomic_u32 held __attribute__((__aligned__(128)));
} __katomic_locks[__KATOMIC_LOCKS];

/* All the bytes of the widest operand share a lock. The shift keeps page strides apart. */
static __katomic_u32 *__katomic_lock_of(const volatile void *p)
{
	unsigned long granule = (unsigned long)p / 16;

	return &__katomic_locks[(granule ^ granule >> 8) % __KATOMIC_LOCKS].held;
}

void __katomic_lock(const volatile void *p)
{
	__katomic_u32 *held = __katomic_lock_of(p);

	/* The acquire pairs with the last holder's release. Waiting by loads keeps the line shared.
	 */
	while (__katomic_native_cmpxchg32_acquire(held, 0, 1)) {
		do
			__katomic_pause();
		while (__katomic_native_read32_relaxed(held));
	}
}

void __katomic_unlock(const volatile void *p)
{
	__katomic_u32 *held = __katomic_lock_of(p);

	/* The release hands this holder's store to the next. */
	__katomic_native_set32_release(held, 0);
}

#endif
#endif
