# yaml-language-server: $schema=lightgw.schema.json
# Cabin lighting, with one chip of each type.
version: 1

can:
  dbc: cabin.dbc

pwm:
  dome: {chip: 0, channel: 0}
  rest: {chip: 0, channel: 1}

buses:
  - spi: /dev/spidev0.0
    chips:
      - {name: roof, type: bd18378, rext: 20k, pwm: [rest, dome]}
      - {name: mirror, type: bd18377, rext: 20k, pwm: [rest]}
  - spi: /dev/spidev1.0
    read_back: true              # SDO is wired
    enable_pin: GPIO1
    chips:
      - {name: strip, type: bd2808, address: 5, riset: 100k}
  - i2c: /dev/i2c-1
    reset_pin: GPIO2
    chips:
      - {name: dash, type: bd7844, address: 0x52}

lamps:
  dome:
    outputs: [roof.0-3]
    lens: white
    pwm: dome
    vf: 3V
    fade: 600ms
    curve: perceptual
    rules:
      - {when: DoorOpen, level: 100%}
  reading_left:
    outputs: [roof.4-5]
    lens: white
    vf: 3V
    rules:
      - {when: ReadingLeft, level: 100%}
    limp_home: hold
  reading_right:
    outputs: [roof.6-7]
    lens: white
    vf: 3V
    rules:
      - {when: ReadingRight, level: 100%}
    limp_home: hold

  mirror_left:
    outputs: [mirror.0-5]        # from the inside outwards
    indicator: true
    rules:
      - {when: Turn == "Left", level: 100%, flash: 1.5Hz, failed_flash: 3Hz, sweep: 150ms}
    derate_floor: 80%

  ambient:
    rgb:
      - [strip.r0, strip.g0, strip.b0]
      - [strip.r1, strip.g1, strip.b1]
      - [strip.r2, strip.g2, strip.b2]
    current: 20mA
    trim: [100%, 80%, 60%]       # white balance: red, green, blue
    fade: 400ms
    curve: perceptual
    rules:
      - {when: DoorOpen, level: 100%, color: "#ffd8a0"}
      - {when: Night, level: Dimmer, color: [Red ?? 255, Green ?? 216, Blue ?? 160]}   # warm white without the HMI
  door_warning:
    outputs: [strip.r7]
    lens: red
    current: 20mA
    rules:
      - {when: DoorOpen, level: 100%, flash: 2Hz, flash_duty: 25%}

  switches:
    outputs: [dash.0-11]
    lens: white
    current: 10mA                # what each resistor gives
    trim: {dash.10-11: 70%}      # these LEDs are from a brighter bin
    rules:
      - {when: Night, level: Dimmer}
    limp_home: 50%               # they can still be found in the dark
