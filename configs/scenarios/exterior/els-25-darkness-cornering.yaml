# Darkness mode switches the cornering lamps off without a delay or a fade.
duration: 10s

send:
  - {at: 0s, message: Controls, signals: {Key: Ignition, LightSwitch: "On"}}
  - {at: 0s, message: Sensors, signals: {Voltage: 13, Brightness: 5000, Steering: 30}}
  - {at: 1s, message: Controls, signals: {Darkness: 1}}
  - {at: 2s, message: Controls, signals: {Darkness: 0}}
  - {at: 3s, message: Sensors, signals: {Steering: -30}}
  - {at: 8.3s, message: Controls, signals: {Darkness: 1}}
  - {at: 9s, message: Controls, signals: {Reverse: 1}}

expect:
  - {from: 0.1s, until: 0.99s, lamp: corner_left, level: 100%}
  - {from: 1.04s, until: 1.99s, lamp: corner_left, level: 0%}
  - {from: 1.04s, until: 1.99s, lamp: corner_right, level: 0%}
  - {from: 2.04s, until: 7.99s, lamp: corner_left, level: 100%}

  # Also during the fade, and in reverse.
  - {from: 8.34s, until: 9.99s, lamp: corner_left, level: 0%}
  - {from: 8.34s, until: 9.99s, lamp: corner_right, level: 0%}
