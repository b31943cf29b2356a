# Faults to inject during rear-drive.log, in which the body controller is also silent from 13.5 s to 16 s.
inject:
  - {at: 7.4s, fault: reset, target: right}
  - {at: 9s, until: 12s, fault: open, target: left.3}
  - {at: 11.6s, until: 13.2s, fault: short, target: right.7}

expect:
  - {after: 7.45s, within: 50ms, lamp: stop_right, level: 100%}
  - {after: 9s, within: 100ms, fault: open, target: left.3}
  - {at: 10.5s, lamp: fog, level: 60%}
  - {after: 11.6s, within: 100ms, fault: short, target: right.7}
  - {at: 12.3s, lamp: turn_right, level: 0%}
  - {at: 14.5s, mode: limp_home}
  - {at: 14.5s, lamp: stop_centre, level: 100%}
  - {at: 17s, mode: normal}
