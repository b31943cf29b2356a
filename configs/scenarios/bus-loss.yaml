# Lost and damaged messages, with rear.yaml.
duration: 12s

send:
  - {at: 0s, message: BCM_Lights, signals: {Ignition: "On", RearFog: 1, LampHousingTemp: 20}}
  - {at: 0s, message: ESC_Brake, signals: {Brake: Released}}
  - {at: 0s, message: TCU_Gear, signals: {Gear: Drive}}
  - {at: 1s, message: BCM_Lights, stop: true}
  - {at: 2s, message: ESC_Brake, signals: {Brake: Pressed}}
  - {at: 3s, message: ESC_Brake, signals: {Brake: Released}}
  - {at: 3s, message: BCM_Lights, signals: {RearFog: 0}}
  - {at: 4s, message: BCM_Lights, signals: {Hazard: 1}, corrupt: checksum}
  - {at: 5s, message: BCM_Lights, signals: {Hazard: 0}}
  - {at: 6s, message: BCM_Lights, signals: {Hazard: 1}, corrupt: counter}
  - {at: 7s, message: BCM_Lights, signals: {Hazard: 0}}
  - {at: 8s, message: BCM_Lights, signals: {Ignition: "Off"}}
  - {at: 9s, message: BCM_Lights, stop: true}
  - {at: 9s, message: ESC_Brake, stop: true}
  - {at: 9s, message: TCU_Gear, stop: true}

expect:
  # The body controller stops sending: the car stays visible, and the brake still works.
  - {after: 1s, within: 300ms, fault: timeout, target: BCM_Lights}
  - {from: 1.3s, until: 3.1s, mode: limp_home}
  - {from: 1.3s, until: 3.1s, lamp: tail, level: 30%}
  - {from: 0.1s, until: 3.1s, lamp: fog, level: 100%}
  - {after: 2s, within: 3ms, lamp: stop_left, level: 100%}
  - {at: 3.3s, mode: normal}
  - {at: 3.3s, lamp: tail, level: 0%}

  # Each kind of damaged frame has its own fault, and never change a lamp.
  - {at: 4.5s, fault: checksum, target: BCM_Lights}
  - {at: 6.5s, fault: counter, target: BCM_Lights}
  - {from: 0s, until: 12s, lamp: turn_left, level: 0%}

  # A parked car's silent bus is not a fault.
  - {never: true, from: 3.3s, fault: timeout}
  - {from: 7.3s, until: 12s, lamp: tail, level: 0%}
