/* SPDX-License-Identifier: MIT */
/* The smallest port: no optional instructions. */
#define __katomic_detect_feature() 0
