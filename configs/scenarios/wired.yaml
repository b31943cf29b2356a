# The brake line and the bus stand in for each other, with wired.yaml.
duration: 12s

send:
  - {at: 0s, message: BCM_Lights, signals: {Ignition: "On"}}
  - {at: 0s, message: ESC_Brake, signals: {Brake: Released}}
  - {at: 1s, message: ESC_Brake, signals: {Brake: Pressed}}
  - {at: 2s, message: ESC_Brake, stop: true}
  - {at: 6s, message: ESC_Brake, signals: {Brake: Released}}
  - {at: 7s, message: ESC_Brake, signals: {Brake: Pressed}}
  - {at: 7.5s, message: ESC_Brake, stop: true}
  - {at: 8s, message: ESC_Brake, signals: {Brake: Released}}
  - {at: 9s, message: BCM_Lights, signals: {Ignition: "Off"}}
  - {at: 9.5s, message: ESC_Brake, signals: {Brake: Pressed}}
  - {at: 10s, message: BCM_Lights, stop: true}
  - {at: 10s, message: ESC_Brake, stop: true}

set:
  - {at: 0s, input: board_temp, value: 25}
  - {at: 1s, input: brake_wire, value: 1}
  - {at: 3s, input: brake_wire, value: 0}
  - {at: 4s, input: brake_wire, value: 1}
  - {at: 5s, input: brake_wire, value: 0}
  - {at: 6.5s, input: brake_wire, value: lost}
  - {at: 7s, input: board_temp, value: -40}
  - {at: 10.5s, input: brake_wire, value: 1}
  - {at: 11s, input: brake_wire, value: 0}

expect:
  # The bus fails in the middle of braking, and the wire takes over.
  - {from: 1.01s, until: 3s, lamp: stop, level: 100%}
  - {from: 3.02s, until: 4s, lamp: stop, level: 0%}
  - {after: 4s, within: 13ms, lamp: stop, level: 100%}
  - {from: 5.02s, until: 7s, lamp: stop, level: 0%}

  # The wire's controller fails, and the thermistor opens. Then the bus fails too, while braking.
  - {at: 7.5s, fault: input_error, target: brake_wire}
  - {at: 7.5s, fault: input_error, target: board_temp}
  - {from: 7.01s, until: 8s, lamp: stop, level: 100%}

  # Neither lights a parked car, nor does a bus that falls asleep while braking. The wire still works.
  - {from: 8.1s, until: 10.5s, lamp: stop, level: 0%}
  - {from: 10.52s, until: 11s, lamp: stop, level: 100%}
  - {from: 11.02s, until: 12s, lamp: stop, level: 0%}
  - {from: 9.1s, until: 12s, lamp: tail, level: 0%}
