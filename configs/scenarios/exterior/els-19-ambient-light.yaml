# Switching off in the dark leaves the low beam lit for 30 s.
duration: 171s

send:
  - {at: 0s, message: Controls, signals: {Key: Ignition, AmbientLight: 1, DoorsClosed: 1}}
  - {at: 0s, message: Sensors, signals: {Voltage: 13, Brightness: 200}}
  - {at: 1s, message: Controls, signals: {Key: Inserted}}
  - {at: 2s, message: Sensors, signals: {Brightness: 199}}
  - {at: 3s, message: Controls, signals: {Key: Ignition}}
  - {at: 4s, message: Controls, signals: {Key: Inserted}}
  - {at: 5s, message: Sensors, signals: {Brightness: 5000}}
  - {at: 6s, message: Controls, signals: {LightSwitch: "On"}}
  - {at: 7s, message: Controls, signals: {LightSwitch: Auto}}
  - {at: 35s, message: Controls, signals: {DoorsClosed: 0}}
  - {at: 35s, message: Sensors, signals: {Brightness: 100}}
  - {at: 36s, message: Controls, signals: {Key: Out}}
  - {at: 37s, message: Controls, signals: {Key: Ignition, LightSwitch: "Off"}}
  - {at: 38s, message: Controls, signals: {Key: Inserted}}
  - {at: 60s, message: Controls, signals: {Key: Out}}
  - {at: 80s, message: Controls, signals: {DoorsClosed: 1}}
  - {at: 100s, message: Controls, signals: {DoorsClosed: 0, LightSwitch: "On", TurnLever: Left}}
  - {at: 120s, message: Controls, signals: {Key: Inserted}}
  - {at: 140s, message: Controls, signals: {Key: Out}}

expect:
  # Only the brightness at that moment counts. The switch changes nothing.
  - {from: 0.1s, until: 3.99s, lamp: low_left, level: 0%}
  - {from: 0.1s, until: 3.99s, lamp: low_right, level: 0%}
  - {from: 4.04s, until: 33.99s, lamp: low_left, level: 100%}
  - {from: 4.04s, until: 33.99s, lamp: low_right, level: 100%}

  # After the 30 s, a door or the key does not light it again.
  - {from: 34.04s, until: 37.99s, lamp: low_left, level: 0%}
  - {from: 34.04s, until: 37.99s, lamp: low_right, level: 0%}

  # During them, each starts the time again. The parking light has to wait.
  - {from: 38.04s, until: 169.99s, lamp: low_left, level: 100%}
  - {from: 38.04s, until: 169.99s, lamp: low_right, level: 100%}
  - {from: 170.04s, until: 170.99s, lamp: low_left, level: 10%}
  - {from: 170.04s, until: 170.99s, lamp: low_right, level: 0%}
  - {from: 0.1s, until: 170.99s, lamp: corner_left, level: 0%}
  - {from: 0.1s, until: 170.99s, lamp: corner_right, level: 0%}
