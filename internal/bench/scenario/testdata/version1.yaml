# Every key of version 1. Frozen: later releases must read this file as this one does.
version: 1
duration: 1m30s
send:
  - {at: 8s, message: Lights, stop: true}
  - {at: 0, message: Lights, signals: {Brake: Pressed, Dimmer: 12.5 %, Position: true, Wide: 0x100}}
  - {at: 0s, message: Drive, signals: {Housing: -10, Gear: +2}}
  - {at: 1s, message: Lights, corrupt: checksum}
  - {at: 2s, message: Lights, corrupt: counter}
  - {at: 3s, message: Drive, corrupt: length}
  - {at: 4s, message: Drive, corrupt: none}
inject:
  - {at: 2s, until: 4s, fault: open, target: left.3}
  - {at: 500 ms, fault: overheat, target: tür, value: 145 °C, rate: 10 K/s}
  - {at: 3s, fault: weak_supply, target: centre, value: 3V3}
ambient:
  - {at: 5s, temperature: 105C}
  - {at: 0s, temperature: -40}
expect:
  - {at: 1s, lamp: turn, level: 100%}
  - {from: 0s, until: 2s, lamp: 3rd_stop, level: off, tolerance: 2%}
  - {after: 2s, within: 100ms, fault: open, target: left.3}
  - {at: 5s, fault: pwm_missing, target: left.pwm1, active: false}
  - {never: true, fault: short}
  - {never: true, from: 1s, until: 8s, mode: limp_home}
