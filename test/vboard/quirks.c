// SPDX-License-Identifier: GPL-2.0
/*
 * Controllers that behave like those of real boards, under their drivers' names.
 * Part of vboard.c, and on the same wires.
 */

/* i2c-imx-lpi2c cannot ignore a NACK, and reports one as EIO. */
static int lpi2c_xfer(struct i2c_adapter *a, struct i2c_msg *msgs, int n)
{
	return i2c_xfer(a, msgs, n) < 0 ? -EIO : n;
}

static u32 lpi2c_func(struct i2c_adapter *a)
{
	return I2C_FUNC_I2C | I2C_FUNC_SMBUS_EMUL;
}

/*
 * Raspberry Pi's i2c-bcm2835 offers to ignore a NACK, but not in a last message.
 * It gives EIO if bytes were still waiting for its FIFO.
 */
static int bcm2835_xfer(struct i2c_adapter *a, struct i2c_msg *msgs, int n)
{
	msgs[n - 1].flags &= ~I2C_M_IGNORE_NAK;
	if (i2c_xfer(a, msgs, n) == n)
		return n;
	return msgs[0].len > 16 ? -EIO : -EREMOTEIO;
}

static const struct i2c_algorithm lpi2c_algo = { .master_xfer = lpi2c_xfer, .functionality = lpi2c_func };
static const struct i2c_algorithm bcm2835_algo = { .master_xfer = bcm2835_xfer, .functionality = i2c_func };

static struct quirky_i2c {
	struct platform_driver driver;
	struct i2c_adapter adapter;
} quirky_i2cs[] = {
	{ { .driver.name = "imx-lpi2c" }, { .owner = THIS_MODULE, .name = "lpi2c", .algo = &lpi2c_algo, .nr = 10 } },
	{ { .driver.name = "i2c-bcm2835" }, { .owner = THIS_MODULE, .name = "bcm2835", .algo = &bcm2835_algo, .nr = 11 } },
};

static int add_quirky_i2c(struct quirky_i2c *q)
{
	struct platform_device *p = platform_device_register_simple(q->driver.driver.name, -1, NULL, 0);

	if (IS_ERR(p))
		return PTR_ERR(p);
	q->adapter.dev.parent = &p->dev;
	return platform_driver_register(&q->driver) ?: i2c_add_numbered_adapter(&q->adapter);
}

/* pwm-tiehrpwm has one period for two channels. A channel claims it when enabled, until it is freed. */
static u64 claimed_periods[2];

static int ehrpwm_set(struct pwm_chip *c, struct pwm_device *p, const struct pwm_state *s)
{
	u64 other = claimed_periods[!p->hwpwm];

	if (s->enabled && other && other != s->period)
		return -EINVAL;
	if (s->enabled)
		claimed_periods[p->hwpwm] = s->period;
	return ask(NULL, 0, NULL, 0, "pwm %u %llu %llu %d %d", PWM_CHANNELS + p->hwpwm, s->period,
		   s->duty_cycle, s->polarity == PWM_POLARITY_INVERSED, s->enabled);
}

static void ehrpwm_free(struct pwm_chip *c, struct pwm_device *p)
{
	claimed_periods[p->hwpwm] = 0;
}

static const struct pwm_ops ehrpwm_ops = { .apply = ehrpwm_set, .free = ehrpwm_free, .owner = THIS_MODULE };
static struct pwm_chip ehrpwm = { .ops = &ehrpwm_ops, .npwm = 2 };

static int add_quirks(void)
{
	struct platform_device *p = platform_device_register_simple("48302200.pwm", -1, NULL, 0);

	if (IS_ERR(p))
		return PTR_ERR(p);
	ehrpwm.dev = &p->dev;
	return pwmchip_add(&ehrpwm) ?: add_quirky_i2c(&quirky_i2cs[0]) ?: add_quirky_i2c(&quirky_i2cs[1]);
}
