/* SPDX-License-Identifier: MIT */
/* What POWER's integer and vector instructions share. */
#ifndef AUDIT_POWER_H
#define AUDIT_POWER_H

/* After the 32 general registers come the eight condition fields. REG_FLAGS holds the carry. */
#define CR0 32
#define LR 40
#define CTR 41

/* A condition field's bits, in the order in which instructions number them. */
enum field_bit {
	LT,
	GT,
	EQ,
	SO
};

#endif /* AUDIT_POWER_H */
