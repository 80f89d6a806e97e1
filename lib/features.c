// SPDX-License-Identifier: MIT
/* The one call that a host makes at boot. */

#include <atomic/internal/backend.h>
#include <asm/cpu.h>

__katomic_bool __katomic_has_feature;

const char *katomic_init(enum katomic_feature feature)
{
	if (feature == KATOMIC_FEATURE_DETECT)
		__katomic_has_feature = __katomic_detect_feature();
	else
		__katomic_has_feature = feature == KATOMIC_FEATURE_PRESENT;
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
