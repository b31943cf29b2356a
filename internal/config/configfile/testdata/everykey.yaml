# Every key, for the tests of the JSON Schema. The schema's examples must fit in here.
version: 1
can:
  interface: can1
  bitrate: 500k
  data_bitrate: 2M
  dbc: [rear.dbc]
  messages:
    BCM_Lights:
      timeout: 300ms
      e2e: {profile: autosar-1, data_id: 0x120, data_id_mode: low, crc: LightsCRC, counter: LightsCounter, max_delta: 2}
      dtc: 0x9001
      did: 0x4001
    ESC_Brake:
      e2e: {profile: autosar-2, data_ids: [0x11]}
    TCU_Gear:
      e2e: {profile: toyota}
  signals:
    Level: {invalid: [SNA], valid: [0, 100], timeout: 600ms}
pwm:
  rear: {chip: 0, channel: 0, frequency: 400Hz, dtc: 0x9002}
  tail: {device: 1f00098000.pwm, channel: 1, idle: low}
buses:
  - spi: /dev/spidev0.0
    speed: 100kHz
    error_pin: GPIO0
    dtc: 0x9003
    chips:
      - {name: left, type: bd18378, rext: 20k, pwm: [rear, tail], vled: 6V, theta_ja: 26, dtc: 0x9004, did: 0x4004}
      - {name: centre, type: bd18377, rext: 20k, pwm: [rear], vled: 5V, shutdown_override: true}
  - spi: /dev/spidev1.0
    enable_pin: GPIO1
    read_back: true
    chips:
      - {name: cabin, type: bd2808, address: 5, riset: 100k}
  - i2c: /dev/i2c-1
    reset_pin: GPIO2
    chips:
      - {name: dash, type: bd7844, address: 0x52, write_only: true, pwm_rate: 2kHz}
lamps:
  turn:
    outputs: [left.0-3]
    current: 25mA
    trim: {left.2: 90%}
    pwm: tail
    vf: 2V
    indicator: true
    rules:
      - {when: Hazard, level: 100%, flash: 1.5Hz, flash_duty: 60%, failed_flash: 3Hz, sweep: 100ms}
      - {when: values.late, level: 100%, flash: 1.5Hz, flash_low: 20%, min_flashes: 3, finish_flash: true, sync: Position}
    limp_home: hold
    derate_floor: 80%
    on_failure: all_off
    dtc: 0x9005
    did: 0x4005
    lens: red
  mood:
    rgb: [[cabin.r0, cabin.g0, cabin.b0]]
    trim: [100%, 80%, 60%]
    fade: 400ms
    curve: perceptual
    rules:
      - {when: Position, level: 50%, color: [255, 128, 0], fade: {in: 1s, out: 2s}}
      - {when: Hazard, animation: welcome}
    limp_home: {level: 100%, color: "#ff0000", flash: 1Hz, flash_duty: 25%}
inputs:
  brake_wire: {gpio: GPIO5, active: low, pull: up, debounce: 5ms, dtc: 0x9006, did: 0x4006}
  board: {hwmon: ntc/temp1, valid: [-40, 125], period: 1s}
  battery: {iio: ads1015/voltage0, scale: 11, offset: 0.7}
values: {late: 'on_delay(Position, 1s)'}
animations:
  welcome: {repeat: true, reverse: true, steps: [{time: 1s, level: 50%, color: "#ff8000", fade: true}]}
safety: {supervise_when: Ignition == "On", on_exit: hold, ambient: 85C}
status: {id: 0x600, extended: true, cycle: 50ms}
publish:
  LGW_Feedback:
    cycle: 200ms
    e2e: {profile: honda}
    signals: {StopFailed: lamps.turn.failed}
diagnostics:
  request_id: 0x740
  response_id: 0x748
  functional_id: 0x7DF
  extended: true
  fd: true
  padding: 0xAA
  block_size: 8
  st_min: 5ms
  secret_file: uds.key
  control_when: VehicleSpeed < 5
  identification: {part_number: P1, supplier: S1, serial_number: "0001", vin: ABCDEFGHJKLMNPRST, hardware_number: H1}
