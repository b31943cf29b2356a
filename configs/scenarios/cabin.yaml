# An evening in the cabin, with cabin.yaml.
duration: 12s

send:
  - {at: 0s, message: BCM_Cabin, signals: {Night: 0, Dimmer: 60}}
  - {at: 0s, message: HMI_Mood, signals: {Red: 0, Green: 128, Blue: 255}}
  - {at: 1s, message: BCM_Cabin, signals: {DoorOpen: 1, Night: 1}}
  - {at: 3s, message: BCM_Cabin, signals: {DoorOpen: 0}}
  - {at: 4s, message: BCM_Cabin, signals: {Turn: Left}}
  - {at: 5s, message: BCM_Cabin, signals: {Turn: None}}
  - {at: 11s, message: BCM_Cabin, stop: true}

inject:
  - {at: 6s, until: 7s, fault: open, target: strip.g1}
  - {at: 8s, fault: reset, target: strip}
  - {at: 9s, until: 10s, fault: power_loss, target: dash}

expect:
  - {at: 1.305s, lamp: dome, level: 18.4%}                  # half the perceived brightness
  - {from: 1.41s, until: 3s, lamp: ambient, level: 100%, color: "#ffd8a0"}
  - {at: 1.1s, lamp: door_warning, level: 100%}
  - {at: 1.2s, lamp: door_warning, level: 0%}
  - {from: 1.01s, until: 8.9s, lamp: switches, level: 60%}
  - {from: 3.41s, until: 6s, lamp: ambient, level: 28.1%, color: "#0080ff"}
  - {at: 4.07s, lamp: mirror_left, level: 50%}
  - {at: 4.16s, lamp: mirror_left, level: 100%}

  # A BD2808 cannot say which LED is open, nor that it was reset.
  - {after: 6s, within: 100ms, fault: open, target: strip}
  - {after: 7s, within: 200ms, fault: open, active: false}
  - {from: 8.1s, until: 11s, lamp: ambient, level: 28.1%, color: "#0080ff"}

  - {after: 9s, within: 100ms, fault: no_answer, target: dash}
  - {from: 10.1s, until: 11s, lamp: switches, level: 60%}
  - {at: 12s, lamp: switches, level: 50%}
