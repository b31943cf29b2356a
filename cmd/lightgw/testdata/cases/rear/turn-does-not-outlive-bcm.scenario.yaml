# Unlike the hazards, a turn signal would mislead if it were held. It only completes its flash.
duration: 4s
send:
  - {at: 0s, message: BCM_Lights, signals: {Ignition: "On", Turn: Left, LampHousingTemp: 20}}
  - {at: 2s, message: BCM_Lights, stop: true}
expect:
  - {after: 1s, within: 700ms, lamp: turn_left, level: 100%}
  - {from: 2.34s, until: 4s, lamp: turn_left, level: 0%}
