#!/usr/bin/env bash
# Builds the packages, installs and removes them, and compares the ARM builds with amd64's.
# They go into scratch roots, so this machine stays as it is.
# It needs Debian on amd64, root or sudo, systemd's tools, qemu-user and busybox-static.
set -euo pipefail
cd "$(dirname "$(readlink -f "$0")")/.."
clone=$PWD
VERSION=0.0.1~test
EXAMPLES=/usr/share/lightgw/configs

fail() { echo "packages.sh: $1" >&2 && exit 1; }
as_root() { if ((EUID == 0)); then "$@"; else sudo "$@"; fi; }

# new_root FOLDER: a system of BusyBox alone, without systemd.
new_root() {
  mkdir -p "$1"/{bin,dev,etc,tmp,var/lib/dpkg,var/log}
  cp /bin/busybox "$1/bin/"
  as_root chroot "$1" /bin/busybox --install -s /bin
  echo root:x:0:0::/:/bin/sh >"$1/etc/passwd"
  echo root:x:0: >"$1/etc/group"
  touch "$1/var/lib/dpkg/status" "$1/dev/null"
}

dpkg_in() { as_root dpkg --root="$PWD/$1" --log=/dev/null "${@:2}" >/dev/null; }
ipk_part() { tar -xOzf lightgw_*_"$1".ipk "./$2.tar.gz"; }

want_user() {
  grep -q ^lightgw: "$1/etc/passwd" || fail "$1 has no user lightgw"
  [[ $(grep -cE '^(spi|i2c|gpio):.*:lightgw$' "$1/etc/group") == 3 ]] || fail "the user is not in the devices' groups in $1"
}

test_the_example() {
  [[ $(as_root chroot plain /usr/bin/lightgw --version) == "lightgw $VERSION" ]] || fail "the version is not stamped in"
  as_root chroot plain /usr/bin/lightgw check -c $EXAMPLES/rear.yaml >/dev/null
  as_root timeout --preserve-status 3 chroot plain /usr/bin/lightgw run -c $EXAMPLES/rear.yaml --sim --interface virtual 2>run.log
  grep -q '"lamp": "plate", "level": 100' run.log || fail "the example did not light its lamps: $(cat run.log)"
  local file
  for file in doc/lightgw/{docs/guide/systemd.md,configs/lightgw.schema.json} bash-completion/completions/lightgw \
    zsh/vendor-completions/_lightgw fish/vendor_completions.d/lightgw.fish; do
    [[ -s plain/usr/share/$file ]] || fail "/usr/share/$file is missing"
  done
}

test_upgrade_and_purge() {
  local file own=(plain/etc/{default/lightgw,lightgw/lightgw.yaml} plain/var/lib/lightgw/faults.bin)
  as_root mkdir plain/var/lib/lightgw
  echo mine | as_root tee "${own[@]}" >/dev/null
  dpkg_in plain -i lightgw_*_amd64.deb 2>/dev/null
  for file in "${own[@]}"; do grep -qx mine "$file" || fail "an upgrade has lost $file"; done
  dpkg_in plain --purge lightgw 2>/dev/null
  for file in "${own[@]:1}"; do grep -qx mine "$file" || fail "a purge has lost $file"; done
  [[ ! -e plain/usr ]] || fail "the package has left files behind: $(find plain/usr)"
}

# Debian has no opkg, so this calls the scripts as it does: on a board, and while an image is built.
test_opkg_scripts() {
  local root
  for root in board image; do
    new_root $root
    ipk_part x86_64 data | tar -xz -C $root
    ipk_part x86_64 control | tar -xz -C $root/tmp
  done
  ldd /usr/sbin/{useradd,groupadd} | grep -o '/[^ :]*' | sort -u | xargs cp --parents -t board
  as_root env PKG_ROOT=/ chroot board /bin/sh -ec '/tmp/postinst configure; /tmp/prerm upgrade 2; /tmp/postinst configure; /tmp/prerm remove; /tmp/postrm remove'
  want_user board

  as_root env PKG_ROOT="$PWD/image/" image/tmp/postinst configure 2>/dev/null
  want_user image
  local link=image/etc/systemd/system/multi-user.target.wants/lightgw.service
  as_root systemctl -q --root=image enable lightgw
  as_root env PKG_ROOT="$PWD/image/" image/tmp/prerm upgrade 2
  as_root env PKG_ROOT="$PWD/image/" PKG_UPGRADE=1 image/tmp/prerm
  [[ -L $link ]] || fail "an upgrade has disabled the unit"
  as_root env PKG_ROOT="$PWD/image/" image/tmp/prerm remove 2>/dev/null
  [[ ! -L $link ]] || fail "a removal has left the unit enabled"
}

# want_exposure UNIT WORST, in tenths. docs/guide/systemd.md gives these figures.
want_exposure() {
  systemd-analyze security --root="$PWD/offline" --offline=true --threshold="$2" "$1" | tail -n 1 || fail "$1 is more exposed than it was"
}

test_units() {
  new_root offline
  dpkg_in offline --force-script-chrootless -i lightgw_*_amd64.deb 2>/dev/null
  want_user offline
  as_root cp /usr/lib/systemd/system/*.target offline/usr/lib/systemd/system/
  local complaints
  complaints=$(systemd-analyze verify --root="$PWD/offline" --man=no lightgw{,@cabin,-park@lightgw}.service 2>&1) || fail "$complaints"
  [[ -z $complaints ]] || fail "$complaints"

  want_exposure lightgw.service 22
  want_exposure lightgw@cabin.service 22
  want_exposure lightgw-park@lightgw.service 14
  # shellcheck disable=SC2016 # these are Markdown's backquotes
  sed -n '/^```ini/,/^```$/{/^```$/q;/^```/!p}' "$clone/docs/guide/systemd.md" |
    as_root tee offline/usr/lib/systemd/system/lightgw.service.d/no-network.conf >/dev/null
  want_exposure lightgw.service 15
}

# results COMMAND...: everything that a build makes of the examples.
results() {
  local scenario config examples=amd64$EXAMPLES
  "$@" demo
  "$@" demo --json --can-out frames.log --report report.html --vcd wires.vcd
  cat frames.log report.html wires.vcd
  for scenario in "$examples"/scenarios/{,exterior/}*.yaml; do
    case $scenario in
    */demo.yaml) continue ;;
    */cabin.yaml) config=cabin.yaml ;;
    */wired.yaml) config=wired.yaml ;;
    */exterior/*) config=exterior.yaml ;;
    *) config=rear.yaml ;;
    esac
    "$@" replay -c $examples/$config --scenario "$scenario"
    "$@" replay -c $examples/$config --scenario "$scenario" --json --can-out frames.log
    cat frames.log
  done
  for config in "$examples"/*.yaml; do "$@" check -c "$config"; done
}

# test_architecture NAME DEB IPK EMULATOR
test_architecture() {
  [[ $(dpkg-deb -f lightgw_*_"$2".deb Architecture) == "$2" ]] || fail "$1's .deb is misnamed"
  ipk_part "$3" control | tar -xOz ./control | grep -x "Architecture: $3" >/dev/null || fail "$1's .ipk is misnamed"
  dpkg-deb -x lightgw_*_"$2".deb "$1"
  mkdir "$1.ipk" && ipk_part "$3" data | tar -xz -C "$1.ipk"
  diff -r "$1" "$1.ipk" || fail "$1's .ipk and .deb differ"
  cmp "$1/usr/bin/lightgw" lightgw_*_linux_"$1"
  go version -m "$1/usr/bin/lightgw" | grep CGO_ENABLED=0 >/dev/null || fail "$1 is not static"
  results "$4" "$1/usr/bin/lightgw" >"$1.out" 2>&1
  grep -q FAULT "$1.out" || fail "$1's demo shows no fault"
  diff amd64.out "$1.out" | cut -c 1-200 | head -n 20 || fail "$1's results are not amd64's"
  echo "$1: $(wc -c <"$1.out") bytes of results"
}

test_reproducible() {
  (umask 077 && TZ=Asia/Tokyo VERSION=$VERSION DIST=again "$clone/packaging/build" amd64 >again.sha256)
  sha256sum --quiet -c again.sha256 || fail "a second build gives other bytes"
}

work=$(mktemp -d)
trap 'as_root rm -rf "$work"' EXIT
cd "$work"
VERSION=$VERSION DIST=. "$clone/packaging/build" >/dev/null
sha256sum --quiet -c lightgw_*.sha256
test_reproducible

new_root plain
dpkg_in plain -i lightgw_*_amd64.deb 2>install.log
grep -q 'cannot add the user' install.log || fail "a system without useradd gets no warning"
test_the_example
test_upgrade_and_purge
test_opkg_scripts
test_units

test_architecture amd64 amd64 x86_64 env
test_architecture arm64 arm64 aarch64 qemu-aarch64
test_architecture armv7 armhf armv7ahf-vfp qemu-arm
echo "packages.sh: passed"
