// SPDX-License-Identifier: GPL-2.0
/*
 * sensors: an I2C bus for the kernel's own lm75 and ti-ads1015 drivers, and a GPIO
 * expander. Both can come, go, fail and hang, apart from vboard's wires.
 */
#include <linux/delay.h>
#include <linux/gpio/driver.h>
#include <linux/i2c.h>
#include <linux/irq.h>
#include <linux/module.h>
#include <linux/property.h>

static bool hang;
static int error;
module_param(hang, bool, 0644);
module_param(error, int, 0644);

/* Like a real controller, it does not return for a signal. */
static int use_bus(void)
{
	while (READ_ONCE(hang))
		msleep(20);
	return -READ_ONCE(error);
}

/* Both types of chip have four registers behind a pointer, with the result in the first. */
#define FIRST_ADDRESS 0x48
#define CHIPS 4
static ushort results[CHIPS];
module_param_array(results, ushort, NULL, 0644);
static u8 pointers[CHIPS], registers[CHIPS][4][2];

static int bus_transfer(struct i2c_adapter *a, struct i2c_msg *msgs, int n)
{
	int err = use_bus();
	struct i2c_msg *m;

	for (m = msgs; m < msgs + n && !err; m++) {
		unsigned int chip = m->addr - FIRST_ADDRESS;

		if (chip >= CHIPS || m->len < 1 || m->len > (m->flags & I2C_M_RD ? 2 : 3))
			return -ENXIO;
		registers[chip][0][0] = results[chip] >> 8;
		registers[chip][0][1] = results[chip];
		if (m->flags & I2C_M_RD) {
			memcpy(m->buf, registers[chip][pointers[chip]], m->len);
		} else {
			pointers[chip] = m->buf[0] & 3;
			memcpy(registers[chip][pointers[chip]], m->buf + 1, m->len - 1);
		}
	}
	return err ?: n;
}

static u32 bus_abilities(struct i2c_adapter *a)
{
	return I2C_FUNC_I2C | I2C_FUNC_SMBUS_EMUL;
}

static int set_bus(const char *text, const struct kernel_param *p)
{
	static const struct i2c_algorithm algorithm = { .master_xfer = bus_transfer, .functionality = bus_abilities };
	static struct i2c_adapter bus;
	static bool present;

	if (present)
		i2c_del_adapter(&bus);
	present = text[0] == '1';
	bus = (struct i2c_adapter){ .name = "sensors", .algo = &algorithm, .nr = 8 };
	return present ? i2c_add_numbered_adapter(&bus) : 0;
}
module_param_call(bus, set_bus, NULL, NULL, 0200);

static struct gpio_chip *expander;
static bool high = true, unmasked;
static int bias;
module_param(bias, int, 0444);

static int line_get(struct gpio_chip *c, unsigned int line)
{
	return use_bus() ?: high;
}

static int line_input(struct gpio_chip *c, unsigned int line)
{
	return use_bus();
}

static int line_config(struct gpio_chip *c, unsigned int line, unsigned long config)
{
	switch (pinconf_to_config_param(config)) {
	case PIN_CONFIG_BIAS_PULL_UP:
		bias = 1;
		return 0;
	case PIN_CONFIG_BIAS_PULL_DOWN:
		bias = 2;
		return 0;
	case PIN_CONFIG_BIAS_DISABLE:
		bias = 3;
		return 0;
	default:
		return -ENOTSUPP;
	}
}

static void line_mask(struct irq_data *d)
{
	unmasked = false;
}

static void line_unmask(struct irq_data *d)
{
	unmasked = true;
}

static int line_edges(struct irq_data *d, unsigned int type)
{
	return 0;
}

static int set_expander(const char *text, const struct kernel_param *p)
{
	static const struct irq_chip irqs = {
		.name = "expander", .irq_mask = line_mask, .irq_unmask = line_unmask,
		.irq_set_type = line_edges, .flags = IRQCHIP_IMMUTABLE,
	};
	/* As in a device tree. With gpio_chip.names, Linux 6.1 crashes once a chip has gone with a line in use. */
	static const struct property_entry names[] = { PROPERTY_ENTRY_STRING("gpio-line-names", "EXP0"), {} };

	if (expander)
		gpiochip_remove(expander); /* never freed: a line may still be open */
	expander = NULL;
	unmasked = false;
	bias = 0;
	if (text[0] != '1')
		return 0;
	expander = kzalloc(sizeof(*expander), GFP_KERNEL);
	if (!expander)
		return -ENOMEM;
	*expander = (struct gpio_chip){
		.label = "expander", .base = -1, .ngpio = 1, .can_sleep = true,
		.fwnode = fwnode_create_software_node(names, NULL),
		.get = line_get, .direction_input = line_input, .set_config = line_config,
		.irq = { .handler = handle_simple_irq, .threaded = true },
	};
	gpio_irq_chip_set_chip(&expander->irq, &irqs);
	return gpiochip_add_data(expander, NULL);
}
module_param_call(expander, set_expander, NULL, NULL, 0200);

/* On a bus that hangs or fails, the interrupt is lost. */
static int set_level(const char *text, const struct kernel_param *p)
{
	high = text[0] == '1';
	if (expander && unmasked && !hang && !error)
		handle_nested_irq(irq_find_mapping(expander->irq.domain, 0));
	return 0;
}
module_param_call(level, set_level, NULL, NULL, 0200);

MODULE_DESCRIPTION("Sensors and a GPIO expander for tests");
MODULE_LICENSE("GPL");
