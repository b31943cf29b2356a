// SPDX-License-Identifier: GPL-2.0
/* The CAN controllers. vboard.c includes this. Like vcan, they reach only this machine's sockets. */
#include <linux/can/dev.h>
#include <linux/can/error.h>
#include <net/rtnetlink.h>

struct can_model {
	const char *name;
	struct can_bittiming_const timing;
	unsigned int depth; /* frames that the controller holds for sending */
	bool fd, fd_only, no_restart;
	bool self_restart; /* with restart-ms it leaves bus-off unannounced, and keeps the carrier */
	bool old_kernel;   /* before 5.15, even turning an unsupported mode off is refused */
};

#define CAN_TIMING(driver) { driver, 2, 256, 1, 128, 128, 1, 256, 1 }

static const struct can_model can_models[] = {
	{ "can9", CAN_TIMING("vboard"), 8, .fd = true },
	{ "mcp2515", CAN_TIMING("mcp251x"), 1, .self_restart = true, .old_kernel = true },
	{ "rcar", CAN_TIMING("rcar_canfd"), 8, .fd_only = true },
	{ "gsusb", CAN_TIMING("gs_usb"), 10, .no_restart = true },
};

struct can_controller {
	struct can_priv can;
	const struct can_model *model;
	unsigned int head, held; /* a ring of echo slots, under the transmit lock */
	enum can_state announced;
};

static struct can_controller *can_controllers[ARRAY_SIZE(can_models)];

/* The bus, which is the same for all. README.md describes these. */
static ushort tx_errors, rx_errors, no_ack, bus_busy, lose_frames, overruns;

static int can_counters(const struct net_device *dev, struct can_berr_counter *counters)
{
	const struct can_controller *c = netdev_priv(dev);

	*counters = (struct can_berr_counter){ no_ack && c->held ? 128 : tx_errors, rx_errors };
	return 0;
}

static int can_state(const struct net_device *dev, enum can_state *state)
{
	struct can_berr_counter counters;
	ushort worst;

	can_counters(dev, &counters);
	worst = max(counters.txerr, counters.rxerr);
	*state = !netif_running(dev) ? CAN_STATE_STOPPED :
		 worst > 255 ? CAN_STATE_BUS_OFF :
		 worst > 127 ? CAN_STATE_ERROR_PASSIVE :
		 worst > 95 ? CAN_STATE_ERROR_WARNING : CAN_STATE_ERROR_ACTIVE;
	return 0;
}

static void can_report(struct net_device *dev, canid_t class, u8 detail)
{
	struct can_frame *frame;
	struct sk_buff *skb = alloc_can_err_skb(dev, &frame);

	if (!skb)
		return;
	frame->can_id |= class;
	frame->data[1] = detail;
	netif_rx(skb);
}

static void can_announce(struct can_controller *c)
{
	struct net_device *dev = c->can.dev;
	enum can_state state;

	can_state(dev, &state);
	if (state == c->announced)
		return;
	c->announced = state;
	if (state == CAN_STATE_BUS_OFF) {
		can_report(dev, CAN_ERR_BUSOFF, 0);
		if (!c->model->no_restart && !(c->model->self_restart && c->can.restart_ms))
			can_bus_off(dev);
	} else if (state == CAN_STATE_ERROR_PASSIVE) {
		c->can.can_stats.error_passive++;
		can_report(dev, CAN_ERR_CRTL, rx_errors > 127 ? CAN_ERR_CRTL_RX_PASSIVE : CAN_ERR_CRTL_TX_PASSIVE);
	} else if (state == CAN_STATE_ERROR_WARNING) {
		can_report(dev, CAN_ERR_CRTL, rx_errors > 95 ? CAN_ERR_CRTL_RX_WARNING : CAN_ERR_CRTL_TX_WARNING);
	} else if (!c->model->self_restart) {
		can_report(dev, CAN_ERR_CRTL, CAN_ERR_CRTL_ACTIVE);
	}
}

/* A frame is echoed only when it has left. */
static void can_advance(struct can_controller *c)
{
	struct net_device *dev = c->can.dev;

	for (; c->held && !no_ack && !bus_busy && tx_errors <= 255; c->held--) {
		if (lose_frames) {
			lose_frames--;
			can_free_echo_skb(dev, c->head, NULL);
		} else {
			dev->stats.tx_bytes += can_get_echo_skb(dev, c->head, NULL);
			dev->stats.tx_packets++;
		}
		c->head = (c->head + 1) % c->model->depth;
	}
	if (c->held == c->model->depth)
		netif_stop_queue(dev);
	else
		netif_wake_queue(dev);
	can_announce(c);
}

static netdev_tx_t can_transmit(struct sk_buff *skb, struct net_device *dev)
{
	struct can_controller *c = netdev_priv(dev);

	can_put_echo_skb(skb, dev, (c->head + c->held++) % c->model->depth, 0);
	can_advance(c);
	return NETDEV_TX_OK;
}

static int can_set_bus(const char *text, const struct kernel_param *param)
{
	int err = param_set_ushort(text, param), i;

	rtnl_lock();
	for (i = 0; i < ARRAY_SIZE(can_controllers); i++) {
		struct can_controller *c = can_controllers[i];
		struct netdev_queue *queue;
		int n;

		if (!c || !netif_running(c->can.dev))
			continue;
		queue = netdev_get_tx_queue(c->can.dev, 0);
		__netif_tx_lock_bh(queue);
		for (n = 0; n < overruns; n++) {
			c->can.dev->stats.rx_over_errors++;
			can_report(c->can.dev, CAN_ERR_CRTL, CAN_ERR_CRTL_RX_OVERFLOW);
		}
		can_advance(c);
		__netif_tx_unlock_bh(queue);
	}
	overruns = 0;
	rtnl_unlock();
	return err;
}

static const struct kernel_param_ops can_bus_param = { .set = can_set_bus, .get = param_get_ushort };
module_param_cb(tx_errors, &can_bus_param, &tx_errors, 0644);
module_param_cb(rx_errors, &can_bus_param, &rx_errors, 0644);
module_param_cb(no_ack, &can_bus_param, &no_ack, 0644);
module_param_cb(bus_busy, &can_bus_param, &bus_busy, 0644);
module_param_cb(lose_frames, &can_bus_param, &lose_frames, 0644);
module_param_cb(overruns, &can_bus_param, &overruns, 0644);

/* The kernel has dropped the held frames before it restarts or opens a controller. */
static int can_mode(struct net_device *dev, enum can_mode mode)
{
	struct can_controller *c = netdev_priv(dev);

	c->held = 0;
	c->announced = CAN_STATE_ERROR_ACTIVE;
	netif_wake_queue(dev);
	return 0;
}

static int can_open(struct net_device *dev)
{
	return open_candev(dev) ?: can_mode(dev, CAN_MODE_START);
}

static int can_stop(struct net_device *dev)
{
	close_candev(dev);
	return 0;
}

static const struct net_device_ops can_ops = { .ndo_open = can_open, .ndo_stop = can_stop, .ndo_start_xmit = can_transmit };

static int (*can_kernel_changelink)(struct net_device *, struct nlattr *[], struct nlattr *[], struct netlink_ext_ack *);

static int can_changelink(struct net_device *dev, struct nlattr *tb[], struct nlattr *data[], struct netlink_ext_ack *ack)
{
	struct can_controller *c = netdev_priv(dev);

	if (dev->netdev_ops == &can_ops && c->model->old_kernel && data[IFLA_CAN_CTRLMODE]) {
		struct can_ctrlmode *mode = nla_data(data[IFLA_CAN_CTRLMODE]);

		if (mode->mask & ~c->can.ctrlmode_supported)
			return -EOPNOTSUPP;
	}
	return can_kernel_changelink(dev, tb, data, ack);
}

static int add_can_controller(int i)
{
	const struct can_model *model = &can_models[i];
	struct net_device *dev = alloc_candev(sizeof(struct can_controller), model->depth);
	struct can_controller *c;

	if (!dev)
		return -ENOMEM;
	strcpy(dev->name, model->name);
	dev->netdev_ops = &can_ops;
	dev->flags |= IFF_ECHO;
	c = can_controllers[i] = netdev_priv(dev);
	c->model = model;
	c->can.clock.freq = 40000000;
	c->can.bittiming_const = &model->timing;
	c->can.data_bittiming_const = model->fd || model->fd_only ? &model->timing : NULL;
	c->can.ctrlmode_supported = CAN_CTRLMODE_LISTENONLY | (model->fd ? CAN_CTRLMODE_FD : 0);
	c->can.do_get_berr_counter = model->self_restart ? NULL : can_counters;
	c->can.do_get_state = can_state;
	c->can.do_set_mode = model->no_restart ? NULL : can_mode;
	return can_set_static_ctrlmode(dev, model->fd_only ? CAN_CTRLMODE_FD : 0) ?: register_candev(dev);
}

static int add_can(void)
{
	struct rtnl_link_ops *link;
	int err = 0, i;

	for (i = 0; i < ARRAY_SIZE(can_models) && !err; i++)
		err = add_can_controller(i);
	if (err)
		return err;
	/* A driver is never asked about modes, so the old check has to go in front of the kernel's. */
	link = (struct rtnl_link_ops *)can_controllers[0]->can.dev->rtnl_link_ops;
	can_kernel_changelink = link->changelink;
	link->changelink = can_changelink;
	return 0;
}
