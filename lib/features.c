// SPDX-License-Identifier: MIT
/* The one call that a host makes at boot. */

#include <atomic/internal/backend.h>
#include <asm/cpu.h>

__katomic_bool __katomic_has_feature;

#ifdef CONFIG_KATOMIC_PATCH
/* The linker marks the section's ends. The names are split so that a prefix finds its place. */
#define __katomic_if_linked __attribute__((__weak__, __visibility__("hidden")))
/* clang-format off */
extern char __katomic_sites[] __asm__("__start_" "katomic_sites") __katomic_if_linked;
extern char __katomic_sites_end[] __asm__("__stop_" "katomic_sites") __katomic_if_linked;
/* clang-format on */

/*
 * Code would need two relocations for each address. GNU ld takes a second one as a use of the first
 * site that it read, and keeps that site's function even under -z start-stop-gc.
 */
static char *volatile __katomic_site_bounds[] = { __katomic_sites, __katomic_sites_end };
#endif

const char *katomic_init(enum katomic_feature feature)
{
	if (feature == KATOMIC_FEATURE_DETECT)
		__katomic_has_feature = __katomic_detect_feature();
	else
		__katomic_has_feature = feature == KATOMIC_FEATURE_PRESENT;
#ifdef CONFIG_KATOMIC_PATCH
	katomic_patch_sites(__katomic_site_bounds[0], __katomic_site_bounds[1]);
#endif
#ifdef __KATOMIC_FEATURE_REQUIRED
	if (!__katomic_has_feature)
		return __KATOMIC_FEATURE;
#endif
	return 0;
}

const char *katomic_backend(void)
{
	return __KATOMIC_BACKEND;
}
