/* SPDX-License-Identifier: MIT */
/* One step of each timed loop, as each library spells it. On x86 their orderings are equal. */

static inline void never_released(struct urcu_ref *ref __attribute__((unused)))
{
	abort();
}

static inline int gcc_inc_not_zero(int *p)
{
	int old = __atomic_load_n(p, RELAXED);

	while (old && !__atomic_compare_exchange_n(p, &old, old + 1, 1, SC, RELAXED))
		;
	return old != 0;
}

static inline int urcu_cas(int *p, int *old, int next)
{
	int expected = *old;

	*old = uatomic_cmpxchg(p, expected, next);
	return *old == expected;
}

static inline void gcc_lock_unlock(unsigned int *next, unsigned int *serving)
{
	unsigned int ticket = __atomic_fetch_add(next, 1, RELAXED);

	while (__atomic_load_n(serving, __ATOMIC_ACQUIRE) != ticket)
		__builtin_ia32_pause();
	__atomic_store_n(serving, __atomic_load_n(serving, RELAXED) + 1, __ATOMIC_RELEASE);
}

#define A (&shared.atomic)
#define P (&shared.plain)

/* clang-format off */
#define CASES(X)										\
	X(katomic, read_acquire,	USE(atomic_read_acquire(A)))				\
	X(gcc,	   read_acquire,	USE(__atomic_load_n(P, __ATOMIC_ACQUIRE)))		\
	X(ck,	   read_acquire,	USE(ck_pr_load_int(P)); ck_pr_fence_acquire())		\
	X(urcu,	   read_acquire,	USE(uatomic_read(P)); cmm_barrier())			\
												\
	X(katomic, set_release,		atomic_set_release(A, i))				\
	X(gcc,	   set_release,		__atomic_store_n(P, i, __ATOMIC_RELEASE))		\
	X(ck,	   set_release,		ck_pr_fence_release(); ck_pr_store_int(P, i))		\
	X(urcu,	   set_release,		cmm_barrier(); uatomic_set(P, i))			\
												\
	X(katomic, inc,			atomic_inc(A))						\
	X(gcc,	   inc,			__atomic_fetch_add(P, 1, RELAXED))			\
	X(ck,	   inc,			ck_pr_inc_int(P))					\
	X(urcu,	   inc,			uatomic_inc(P))						\
												\
	X(katomic, add_return,		USE(atomic_add_return(3, A)))				\
	X(gcc,	   add_return,		USE(__atomic_add_fetch(P, 3, SC)))			\
	X(ck,	   add_return,		USE(ck_pr_faa_int(P, 3) + 3))				\
	X(urcu,	   add_return,		USE(uatomic_add_return(P, 3)))				\
												\
	X(katomic, dec_and_test,	USE(atomic_dec_and_test(A)))				\
	X(gcc,	   dec_and_test,	USE((_Bool)!__atomic_sub_fetch(P, 1, SC)))		\
	X(ck,	   dec_and_test,	USE(ck_pr_dec_int_is_zero(P)))				\
	X(urcu,	   dec_and_test,	USE((_Bool)!uatomic_sub_return(P, 1)))			\
												\
	X(katomic, or,			atomic_or(i, A))					\
	X(gcc,	   or,			__atomic_fetch_or(P, i, RELAXED))			\
	X(ck,	   or,			ck_pr_or_int(P, i))					\
	X(urcu,	   or,			uatomic_or(P, i))					\
												\
	X(katomic, fetch_xor,		USE(atomic_fetch_xor(i, A)))				\
	X(gcc,	   fetch_xor,		USE(__atomic_fetch_xor(P, i, SC)))			\
												\
	X(katomic, xchg,		USE(atomic_xchg(A, i)))					\
	X(gcc,	   xchg,		USE(__atomic_exchange_n(P, i, SC)))			\
	X(ck,	   xchg,		USE(ck_pr_fas_int(P, i)))				\
	X(urcu,	   xchg,		USE(uatomic_xchg(P, i)))				\
												\
	X(katomic, cmpxchg,		USE(atomic_cmpxchg(A, 1, 1)))				\
	X(gcc,	   cmpxchg,		USE(__sync_val_compare_and_swap(P, 1, 1)))		\
	X(ck,	   cmpxchg,		int old; ck_pr_cas_int_value(P, 1, 1, &old); USE(old))	\
	X(urcu,	   cmpxchg,		USE(uatomic_cmpxchg(P, 1, 1)))				\
												\
	X(katomic, try_cmpxchg_loop,	int old = atomic_read(A);				\
					while (!atomic_try_cmpxchg(A, &old, old + 1)))		\
	X(gcc,	   try_cmpxchg_loop,	int old = __atomic_load_n(P, RELAXED);			\
					while (!__atomic_compare_exchange_n(P, &old, old + 1, 1, SC, RELAXED))) \
	X(ck,	   try_cmpxchg_loop,	int old = ck_pr_load_int(P);				\
					while (!ck_pr_cas_int_value(P, old, old + 1, &old)))	\
	X(urcu,	   try_cmpxchg_loop,	int old = uatomic_read(P);				\
					while (!urcu_cas(P, &old, old + 1)))			\
												\
	X(katomic, cmpxchg128,		USE(cmpxchg128(&shared.wide, 1, 1) == 1))		\
	X(gcc,	   cmpxchg128,		USE(__sync_val_compare_and_swap(&shared.wide, 1, 1) == 1)) \
	X(ck,	   cmpxchg128,		uint64_t one[2] = { 1 }; uint64_t old[2];		\
					ck_pr_cas_64_2_value(shared.halves, one, one, old);	\
					USE(old[0] == 1 && !old[1]))				\
												\
	X(katomic, try_cmpxchg128,	katomic_u128 old = 1;					\
					USE(try_cmpxchg128(&shared.wide, &old, 1)))		\
	X(gcc,	   try_cmpxchg128,	USE(__sync_bool_compare_and_swap(&shared.wide, 1, 1)))	\
	X(ck,	   try_cmpxchg128,	uint64_t one[2] = { 1 };				\
					USE(ck_pr_cas_64_2(shared.halves, one, one)))		\
												\
	X(katomic, inc_not_zero,	USE(atomic_inc_not_zero(A)))				\
	X(gcc,	   inc_not_zero,	USE(gcc_inc_not_zero(P)))				\
	X(urcu,	   inc_not_zero,	USE(urcu_ref_get_unless_zero(&shared.urcu_ref)))	\
												\
	X(katomic, test_and_set_bit,	USE(test_and_set_bit(5, &shared.bits)))			\
	X(gcc,	   test_and_set_bit,	USE((__atomic_fetch_or(&shared.bits, 32, SC) & 32) != 0)) \
	X(ck,	   test_and_set_bit,	USE(ck_pr_bts_64(shared.halves, 5)))			\
												\
	X(katomic, smp_mb,		atomic_set(A, i); smp_mb())				\
	X(gcc,	   smp_mb,		__atomic_store_n(P, i, RELAXED); __atomic_thread_fence(SC)) \
	X(ck,	   smp_mb,		ck_pr_store_int(P, i); ck_pr_fence_memory())		\
	X(urcu,	   smp_mb,		uatomic_set(P, i); cmm_smp_mb())			\
												\
	X(katomic, smp_store_mb,	smp_store_mb(*P, i))					\
	X(gcc,	   smp_store_mb,	__atomic_store_n(P, i, SC))				\
												\
	X(katomic, spinlock,		spin_lock(&shared.lock); spin_unlock(&shared.lock))	\
	X(gcc,	   spinlock,		gcc_lock_unlock(&shared.tickets.next, &shared.tickets.serving)) \
	X(ck,	   spinlock,		ck_spinlock_ticket_lock(&shared.ck_lock);		\
					ck_spinlock_ticket_unlock(&shared.ck_lock))		\
												\
	X(katomic, queued_spinlock,	queued_spin_lock(&shared.queued_lock);			\
					queued_spin_unlock(&shared.queued_lock))		\
	X(ck,	   queued_spinlock,	ck_spinlock_mcs_context_t node;				\
					ck_spinlock_mcs_lock(&shared.mcs_lock, &node);		\
					ck_spinlock_mcs_unlock(&shared.mcs_lock, &node))	\
												\
	X(katomic, refcount,		refcount_inc(&shared.refcount);				\
					if (refcount_dec_and_test(&shared.refcount)) abort())	\
	X(gcc,	   refcount,		__atomic_fetch_add(P, 1, RELAXED);			\
					if (!__atomic_sub_fetch(P, 1, __ATOMIC_ACQ_REL)) abort()) \
	X(ck,	   refcount,		ck_pr_inc_int(P); if (ck_pr_dec_int_is_zero(P)) abort()) \
	X(urcu,	   refcount,		urcu_ref_get(&shared.urcu_ref);				\
					urcu_ref_put(&shared.urcu_ref, never_released))
/* clang-format on */
