// SPDX-License-Identifier: MIT
/* All the CPUs work on one domain, and the last to let go of it checks the result. */

/* The host's own definitions come first, and katomic leaves them alone. */
typedef unsigned int u32;
#define barrier() asm volatile("" : : : "memory")

#include <atomic/atomic.h>
#include <atomic/refcount.h>
#include <atomic/spinlock.h>

#define UART ((volatile u32 *)0x9000000)
#define PSCI_CPU_ON 0xc4000003
#define PSCI_SYSTEM_OFF 0x84000008
#define ROUNDS 200

extern char _start[];
long psci(unsigned long function, unsigned long cpu, void *entry);
void cpu_main(unsigned long cpu);

static atomic_t online = ATOMIC_INIT(0);
static atomic64_t exits = ATOMIC64_INIT(0);
static refcount_t domain_users = REFCOUNT_INIT(CONFIG_NR_CPUS);
static DEFINE_SPINLOCK(domain_lock);
static u32 domain_pages;

/* The two hooks, which only operations that are not lock-free call. */
unsigned long katomic_irq_save(void)
{
	unsigned long flags;

	asm volatile("mrs %0, daif; msr daifset, #3" : "=r"(flags) : : "memory");
	return flags;
}

void katomic_irq_restore(unsigned long flags)
{
	asm volatile("msr daif, %0" : : "r"(flags) : "memory");
}

static void print(const char *text)
{
	while (*text)
		*UART = (unsigned char)*text++;
}

static void power_off(const char *verdict, const char *detail)
{
	print(verdict);
	print(detail);
	print("\n");
	psci(PSCI_SYSTEM_OFF, 0, 0);
}

#ifdef CONFIG_KATOMIC_DEBUG_ALIGNMENT
void katomic_misaligned(const volatile void *address __attribute__((unused)),
			unsigned int size __attribute__((unused)))
{
	power_off("failed: ", "misaligned operand");
	__builtin_unreachable();
}
#endif

static void start_machine(void)
{
	const char *missing = katomic_init(KATOMIC_FEATURE_DETECT);

	if (missing)
		power_off("failed: this CPU lacks ", missing);
	for (unsigned long cpu = 1; cpu < CONFIG_NR_CPUS; cpu++)
		if (psci(PSCI_CPU_ON, cpu, _start))
			power_off("failed: ", "a CPU did not start");
}

void cpu_main(unsigned long cpu)
{
	if (cpu == 0)
		start_machine();
	atomic_inc(&online);
	atomic_cond_read_acquire(&online, VAL == CONFIG_NR_CPUS);

	for (int round = 0; round < ROUNDS; round++) {
		atomic64_inc(&exits);
		spin_lock(&domain_lock);
		domain_pages++;
		spin_unlock(&domain_lock);
	}

	/* The last put acquires what the others released, so domain_pages needs no lock now. */
	if (refcount_dec_and_test(&domain_users)) {
		const u32 total = CONFIG_NR_CPUS * ROUNDS;

		if (atomic64_read(&exits) == total && domain_pages == total)
			power_off("passed at EL2 on ", katomic_backend());
		power_off("failed: ", "an update was lost");
	}
	for (;;)
		asm volatile("wfi");
}
