// SPDX-License-Identifier: GPL-2.0
/* The CAN controllers. vboard.c includes this. */
#include <linux/can/dev.h>

/* can9 has bit timing and error counters. Like vcan, it reaches only this machine's sockets. */
static ushort tx_errors, rx_errors;
module_param(tx_errors, ushort, 0644);
module_param(rx_errors, ushort, 0644);

static int can_counters(const struct net_device *dev, struct can_berr_counter *counters)
{
	*counters = (struct can_berr_counter){ tx_errors, rx_errors };
	return 0;
}

static int can_state(const struct net_device *dev, enum can_state *state)
{
	ushort worst = max(tx_errors, rx_errors);

	*state = !netif_running(dev) ? CAN_STATE_STOPPED :
		 worst > 255 ? CAN_STATE_BUS_OFF :
		 worst > 127 ? CAN_STATE_ERROR_PASSIVE :
		 worst > 95 ? CAN_STATE_ERROR_WARNING : CAN_STATE_ERROR_ACTIVE;
	return 0;
}

static int can_mode(struct net_device *dev, enum can_mode mode)
{
	return 0;
}

static int can_stop(struct net_device *dev)
{
	close_candev(dev);
	return 0;
}

static netdev_tx_t can_transmit(struct sk_buff *skb, struct net_device *dev)
{
	consume_skb(skb);
	return NETDEV_TX_OK;
}

static int add_can(void)
{
	static const struct net_device_ops ops = { .ndo_open = open_candev, .ndo_stop = can_stop, .ndo_start_xmit = can_transmit };
	static const struct can_bittiming_const timing = { "vboard", 2, 256, 1, 128, 128, 1, 256, 1 };
	struct net_device *dev = alloc_candev(sizeof(struct can_priv), 0);
	struct can_priv *can;

	if (!dev)
		return -ENOMEM;
	strcpy(dev->name, "can9");
	dev->netdev_ops = &ops;
	can = netdev_priv(dev);
	can->clock.freq = 40000000;
	can->bittiming_const = can->data_bittiming_const = &timing;
	can->ctrlmode_supported = CAN_CTRLMODE_FD | CAN_CTRLMODE_LISTENONLY;
	can->do_get_berr_counter = can_counters;
	can->do_get_state = can_state;
	can->do_set_mode = can_mode;
	return register_candev(dev);
}
