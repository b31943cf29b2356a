"""Tries the binary named on the command line with scapy and python-can, over socketcand."""

import hmac
import json
import logging
import sys
import tempfile
import threading
import time
import unittest
from pathlib import Path
from subprocess import Popen

import can
from scapy.config import conf

conf.contribs["CANSocket"] = {"use-python-can": True}
from scapy.contrib.automotive import uds
from scapy.contrib.cansocket_python_can import PythonCANSocket
from scapy.contrib.isotp import ISOTPSoftSocket

logging.getLogger("can").setLevel(logging.ERROR)  # it warns of every read that ends within a frame

BINARY = sys.argv.pop(1)
HERE = Path(__file__).parent
SECRET = (HERE / "bench.key").read_bytes().strip()
TIMEOUT = 20  # seconds

# As in bench.yaml.
LIGHTS, REQUEST, RESPONSE, FUNCTIONAL = 0x100, 0x740, 0x748, 0x7DF
VIN = b"TESTBENCH00000017"
PART = b"0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789abcdefghijklmnopqr"


def eventually(what, probe):
    end = time.monotonic() + TIMEOUT
    while not (result := probe()):
        if time.monotonic() > end:
            raise AssertionError(f"timed out waiting for {what}")
        time.sleep(0.02)
    return result


def send(bus, ident, data):
    bus.send(can.Message(arbitration_id=ident, is_extended_id=False, data=bytes.fromhex(data)))


def receive(bus, ident):
    end = time.monotonic() + TIMEOUT
    while time.monotonic() < end:
        message = bus.recv(0.1)
        if message is not None and message.arbitration_id == ident:
            return bytes(message.data)
    raise AssertionError(f"timed out waiting for a frame with id {ident:X}")


class Bench(unittest.TestCase):
    """Each test has its own gateway, in a standing car."""

    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.start()

    def start(self):
        self.log = self.folder / "log"
        with self.log.open("w") as log:
            self.gateway = Popen(
                [BINARY, "run", "-c", HERE / "bench.yaml", "--sim", "--interface", "virtual", "--socketcand", "0",
                 "--state-dir", self.folder / "state", "--log-format", "json"], stderr=log)
        self.addCleanup(self.gateway.wait)
        self.addCleanup(self.gateway.kill)
        host, port = eventually("the port", lambda: self.logged("socketcand is listening"))[0]["address"].split(":")
        self.assertEqual(host, "127.0.0.1")
        self.server = dict(bustype="socketcand", channel="can0", host=host, port=int(port))
        self.car = self.join()
        self.drive(brake=False)

    def join(self):
        bus = can.Bus(**self.server)
        self.addCleanup(bus.shutdown)
        return bus

    def drive(self, brake, speed=0):
        send(self.car, LIGHTS, f"{brake:02x} {speed:02x}")

    def logged(self, message):
        whole_lines = self.log.read_text().split("\n")[:-1]
        return [entry for entry in map(json.loads, whole_lines) if entry["msg"] == message]

    def levels(self, lamp):
        """Returns what has been measured at the simulated outputs."""
        return [0] + [entry["level"] for entry in self.logged("lamp") if entry["lamp"] == lamp]

    def await_lamp(self, lamp, level):
        eventually(f"{lamp} at {level} %", lambda: abs(self.levels(lamp)[-1] - level) < 2)

    def connect(self):
        self.can = PythonCANSocket(**self.server, can_filters=[{"can_id": RESPONSE, "can_mask": 0x7FF}])
        self.tester = ISOTPSoftSocket(self.can, tx_id=REQUEST, rx_id=RESPONSE, basecls=uds.UDS, padding=True, bs=4)
        self.addCleanup(self.disconnect)
        eventually("the car's frame", lambda: bytes(self.ask("22 E100"))[3] == 0)

    def disconnect(self):
        if self.tester is not None:
            self.tester.close()
            self.can.close()
            self.tester = None

    def ask(self, request):
        """Returns the next message, whatever it is: sr1 would pass over a wrong one."""
        request = uds.UDS(bytes.fromhex(request)) if isinstance(request, str) else uds.UDS() / request
        responses = self.tester.sniff(count=1, timeout=TIMEOUT, started_callback=lambda: self.tester.send(request))
        self.assertTrue(responses, f"no answer to {bytes(request).hex()}")
        return responses[0]

    def expect(self, request, response):
        self.assertEqual(bytes(self.ask(request)).hex(" "), bytes.fromhex(response).hex(" "))

    def key(self, secret=SECRET):
        seed = self.ask(uds.UDS_SA(securityAccessType=1)).securitySeed
        self.assertEqual(len(seed), 16)
        return uds.UDS_SA(securityAccessType=2, securityKey=hmac.digest(secret, seed, "sha256"))

    def unlock(self):
        self.expect(uds.UDS_DSC(diagnosticSessionType="extendedDiagnosticSession"), "50 03 0032 01F4")
        self.expect(self.key(), "67 02")


class Scapy(Bench):
    def setUp(self):
        super().setUp()
        self.connect()

    def test_long_requests_and_answers(self):
        answer = self.ask(uds.UDS_RDBI(identifiers=[0xF190]))
        self.assertEqual((answer.dataIdentifier, bytes(answer)[3:]), (0xF190, VIN))
        # Both ways there are several blocks, and the answer's sequence number wraps.
        self.expect(uds.UDS_RDBI(identifiers=[0xF187, 0xF190, 0xF186] * 6),
                    "62" + f"F187 {PART.hex()} F190 {VIN.hex()} F186 01" * 6)

    def test_sessions(self):
        self.expect("22 F186", "62 F186 01")
        self.expect("10 03", "50 03 0032 01F4")
        self.tester.send(uds.UDS(bytes.fromhex("3E 80")))  # an answer to this would be taken for the next one's
        self.expect("22 F186", "62 F186 03")
        self.expect(uds.UDS_ER(resetType="hardReset"), "51 01")
        self.expect("22 F186", "62 F186 01")

    def test_negative_responses(self):
        for request, reason in [("23 00", "11"), ("10 02", "12"), ("22 F1", "13"), ("22 FFFF", "31"), ("2F 1020 03 64", "7F")]:
            self.expect(request, f"7F {request[:2]} {reason}")
        self.expect("10 03", "50 03 0032 01F4")
        self.expect("2F 1020 03 64", "7F 2F 33")
        self.expect("27 02" + "00" * 32, "7F 27 24")
        for reason in ["35", "35", "36"]:
            self.expect(self.key(b"some other secret"), "7F 27" + reason)
        self.expect("27 01", "7F 27 37")
        self.assertEqual(self.levels("fog"), [0])

    def test_an_override_shows_in_the_lamp_until_the_car_moves(self):
        self.unlock()
        self.expect("2F 1020 03 32", "6F 1020 03 32")
        self.await_lamp("fog", 50)
        self.expect("22 1020", "62 1020 32 03 00 00")  # 50 %, by a tester, steady, no fault
        self.drive(brake=False, speed=30)
        self.await_lamp("fog", 0)
        self.expect("2F 1020 03 32", "7F 2F 22")

    def test_an_override_ends_when_its_tester_goes(self):
        self.unlock()
        self.expect("2F 1020 03 64", "6F 1020 03 64")
        self.await_lamp("fog", 100)
        self.await_lamp("fog", 0)
        self.expect("22 F186", "62 F186 01")

    def test_a_dtc_outlives_kill_9(self):
        # A short frame's DTC, since a timeout's would come back by itself.
        def confirmed():
            answer = self.ask(uds.UDS_RDTCI(reportType="reportDTCByStatusMask", DTCStatusMask=0x08))
            return [bytes(answer)[i:i + 3].hex() for i in range(3, len(answer), 4)]

        self.assertEqual(confirmed(), [])
        eventually("the DTC", lambda: send(self.car, LIGHTS, "00") or confirmed() == ["e10081"])
        snapshot = bytes(self.ask("19 04 E10081 01"))[6:]
        self.assertEqual(snapshot[:8].hex(), "0101" "0101" "00000001")  # record 1 has one DID, 0101: cycle 1
        time.sleep(3)  # a second is promised
        self.disconnect()
        self.gateway.kill()
        self.gateway.wait()

        self.start()
        self.connect()
        self.assertEqual(confirmed(), ["e10081"])
        self.assertEqual(bytes(self.ask("19 04 E10081 01"))[6:], snapshot)
        self.expect("14 FFFFFF", "54")
        self.assertEqual(confirmed(), [])


class PythonCAN(Bench):
    def test_functional_requests(self):
        send(self.car, FUNCTIONAL, "03 22 FFFF")  # meant for some other ECU
        send(self.car, FUNCTIONAL, "02 3E 00")
        self.assertEqual(receive(self.car, RESPONSE).hex(), "027e00cccccccccc")

    def test_clients_hear_all_of_each_others_frames(self):
        other = self.join()
        burst = ["", "ab" * 64] + [f"{n:04x}" for n in range(2000)]
        for data in burst:
            send(self.car, 0x321, data)
        self.assertEqual([receive(other, 0x321).hex() for _ in burst], burst)

    def test_a_lamp_command_lands_during_a_flood(self):
        flooder, flooding, over = self.join(), threading.Event(), threading.Event()

        def flood():  # and never read
            while not over.is_set():
                for _ in range(5000):
                    send(flooder, REQUEST, "02 19 0A")
                    send(flooder, FUNCTIONAL, "03 22 F186")
                flooding.set()

        thread = threading.Thread(target=flood)
        thread.start()
        try:
            self.assertTrue(flooding.wait(TIMEOUT))
            self.assertIn(receive(self.car, RESPONSE)[0], [0x04, 0x10])  # it is being served
            for brake in [True, False, True]:
                self.drive(brake)  # a single frame, so none may be lost
                self.await_lamp("stop", 100 * brake)
            self.assertTrue(thread.is_alive())
        finally:
            over.set()
            thread.join()


unittest.main(verbosity=2)
