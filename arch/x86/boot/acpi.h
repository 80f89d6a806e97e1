/* SPDX-License-Identifier: MIT */
#ifndef X86_BOOT_ACPI_H
#define X86_BOOT_ACPI_H

/* Returns the APIC ID of the firmware's nth enabled CPU, the boot CPU being 0, or else -1. */
int acpi_apic_id(unsigned int n);

#endif /* X86_BOOT_ACPI_H */
