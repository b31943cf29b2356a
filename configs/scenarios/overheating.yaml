# Heat, with rear.yaml.
duration: 150s

send:
  - {at: 0s, message: BCM_Lights, signals: {Ignition: "On", LowBeam: 1, RearFog: 1, LampHousingTemp: 60}}
  - {at: 0s, message: ESC_Brake, signals: {Brake: Pressed}}
  - {at: 0s, message: TCU_Gear, signals: {Gear: Drive}}
  - {at: 5s, message: BCM_Lights, signals: {LampHousingTemp: 106}}
  - {at: 20s, message: BCM_Lights, signals: {LampHousingTemp: 60}}

ambient:
  - {at: 0s, temperature: 60C}
  - {at: 5s, temperature: 106C}
  - {at: 20s, temperature: 60C}

inject:
  - {at: 40s, until: 50s, fault: overheat, target: left, value: 140C, rate: 10C/s}

expect:
  # In a hot housing the lamps are dimmed before any chip warns. The fog lamp, with its low floor, is dimmed most.
  - {at: 10s, lamp: fog, level: 80%, tolerance: 5%}
  - {from: 0.1s, until: 40s, lamp: stop_left, level: 97%, tolerance: 4%}
  - {never: true, until: 40s, fault: heat_warning}
  - {at: 25s, lamp: fog, level: 100%}

  # Heat that the sensor does not see: the chip warns, and each lamp keeps its floor.
  - {after: 40s, within: 10s, fault: heat_warning, target: left}
  - {after: 40s, within: 10s, lamp: fog, level: 30%}
  - {never: true, from: 0.1s, lamp: fog, level: 0%}
  - {from: 40s, until: 150s, lamp: stop_left, level: 90%, tolerance: 11%}
  - {from: 0.1s, until: 150s, lamp: stop_right, level: 100%}     # a cool chip is not derated
  - {at: 150s, lamp: fog, level: 100%}
