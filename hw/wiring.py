"""Draws the circuits with the default pins. Run `pip install schemdraw`, then `python hw/wiring.py`."""

import schemdraw.elements as elm
from sheet import BARRIER, DEVICE_EDGE, LED_X, PI_EDGE, Sheet

from edge.config.schema import Config

CONFIG = Config()
PINS, OUTPUT = CONFIG.pins, CONFIG.stimulator
THE_REST = "Not built or tested. The amplifier, buttons, light and buzzer are as in the main drawing."


def amplifier(sheet: Sheet) -> None:
    sheet.box(8, 26.2, 14, 29.8)
    sheet.text((10.2, 28), "ADS1299 board\n(PiEEG)")
    sheet.text((PI_EDGE - 0.3, 28.6), "SPI0, pins 19, 21, 23, 24", "right")
    sheet.wire((PI_EDGE, 28.6), (8, 28.6), lw=4)
    sheet.wire(sheet.pi_pin(27.2, "DRDY", CONFIG.amplifier.drdy), (8, 27.2))
    leads = [(f"input {number}", site) for number, site in enumerate(CONFIG.amplifier.inputs, start=1)]
    for row, (pin, site) in enumerate([*leads, ("REF", "an earlobe"), ("BIAS", "the other earlobe")]):
        y = 29.3 - 0.65 * row
        sheet.text((13.8, y), pin, "right", fontsize=11)
        sheet.wire((14, y), (14.8, y))
        sheet.dot((14.8, y), open=True)
        sheet.text((15.1, y), site, "left")


def stack(sheet: Sheet) -> None:
    sheet.text((-2, -0.3), "From the side:\nJ1, the stacking header,\njoins all 40 pins", "left")
    for y, board in ((0.7, "PiEEG"), (-0.3, "prototyping board with these circuits"), (-1.3, "Raspberry Pi")):
        sheet.wire((4, y), (9, y), lw=5)
        sheet.text((9.6, y), board, "left")
    for x in (4.4, 4.7, 5, 5.3, 5.6):
        sheet.wire((x, -1.3), (x, 0.7))


def cut_off(sheet: Sheet) -> None:
    sheet.box(9.5, 18.4, 14, 22.8, "U1 74HC4538")
    sheet.wire(sheet.pi_pin(21.6, "heartbeat", OUTPUT.heartbeat_pin), (9.5, 21.6))
    sheet.pull_down(21.6, "R2")
    sheet.wire(sheet.pi_pin(18.9, "enable", OUTPUT.enable_pin), (9.5, 18.9))
    sheet.pull_down(18.9, "R3")
    sheet.text((9.7, 21.6), "4 rising edge", "left", fontsize=11)
    sheet.text((9.7, 18.9), "3 reset (low)", "left", fontsize=11)
    sheet.text((13.8, 21.6), "Q 6", "right", fontsize=11)
    for x, y, pins in ((10.2, 22.5, "5, 16"), (13.4, 22.5, "2"), (13.2, 18.7, "1, 8")):
        sheet.text((x, y), pins, fontsize=11)
    sheet.supply((10.2, 24.9))
    sheet.wire((10.2, 24.9), (10.2, 22.8))
    sheet.part(elm.Diode(), (13.4, 24.7), (10.2, 24.7), "D1")
    sheet.part(elm.Resistor(), (10.2, 23.4), (13.4, 23.4), "R1 430 kΩ")
    sheet.wire((13.4, 24.7), (13.4, 22.8))
    sheet.part(elm.Capacitor(), (13.4, 24.7), (16, 24.7), "CT 1 µF")
    for point in ((10.2, 24.7), (10.2, 23.4), (13.4, 23.4), (13.4, 24.7)):
        sheet.dot(point)
    sheet.ground((16, 24.7))
    sheet.ground((13.2, 18.4))
    sheet.photo_relay(21.6, "R6", "U2")
    sheet.text((DEVICE_EDGE + 0.2, 20.6), "enable input\n(open = no output)", "left")
    sheet.through_stop_to_ground((LED_X, 19.6), 17)


def trigger(sheet: Sheet) -> None:
    sheet.wire(sheet.pi_pin(14.6, "trigger", OUTPUT.trigger_pin), (14, 14.6))
    sheet.pull_down(14.6, "R4")
    sheet.photo_relay(14.6, "R7", "U3")
    sheet.text((DEVICE_EDGE + 0.2, 13.6), "trigger input", "left")
    sheet.wire((LED_X, 12.6), (LED_X, 12.1))
    sheet.ground((LED_X, 12.1))


def panel(sheet: Sheet) -> None:
    for y, name, gpio, button in (
        (11.2, "stop", PINS.stop_button, "S1 Stop, contact A (normally closed)"),
        (9.7, "arm", PINS.arm_button, "S2 Arm"),
        (8.2, "calibrate", PINS.calibrate_button, "S3 Calibrate"),
    ):
        sheet.part(elm.Button(nc=name == "stop"), sheet.pi_pin(y, name, gpio), (9, y))
        sheet.ground((9, y))
        sheet.text((9.6, y - 0.3), button, "left")
    sheet.part(elm.Resistor(), sheet.pi_pin(6.5, "LED", PINS.led), (7, 6.5), "R8 330 Ω")
    sheet.part(elm.LED(), (7, 6.5), (9, 6.5))
    sheet.ground((9, 6.5))
    sheet.text((9.6, 6.2), "D2 status light", "left")
    sheet.wire(sheet.pi_pin(4.2, "buzzer", PINS.buzzer), (8, 4.2))
    sheet.pull_down(4.2, "R5")
    sheet.part(elm.Resistor(), (8, 4.2), (11, 4.2), "R9 1 kΩ")
    transistor = sheet.drawing.add(elm.BjtNpn(circle=True).at((11, 4.2)).anchor("base").theta(0))
    sheet.text((12.3, 3.9), "Q1 2N3904", "left")
    sheet.ground(transistor.emitter)
    sheet.part(elm.RBox(), transistor.collector, (17, transistor.collector[1]), "BZ1 active buzzer")
    sheet.supply((17, transistor.collector[1]))


def trigger_box() -> None:
    sheet = Sheet()
    for draw in (amplifier, stack, cut_off, trigger, panel):
        draw(sheet)
    sheet.pi(1.9, 30.4)
    sheet.text((1, 24.6), "5 V from its own battery\n3.3 V: pin 1 or 17\nground: pin 6, 9, 14 or 39")
    sheet.box(DEVICE_EDGE, 10.4, 27.6, 23.8)
    sheet.text((25.3, 23.1), "Stimulator", fontsize=16)
    sheet.text((25.3, 11.2), "its own battery,\nno common ground")
    sheet.barrier((30.4, 22.8), (19.3, 15.8), (12.3, 1.9))
    sheet.text(
        (BARRIER + 0.9, 4), "Not built or tested.\nU1: 100 nF from 16 to 8;\ntie 11, 12 and 13 to ground.", "left"
    )
    sheet.save("wiring.svg")


def switch_box() -> None:
    sheet = Sheet()
    sheet.pi(0.6, 12)
    for y, name, gpio, parts in (
        (9.6, "short", OUTPUT.short_pin, ("R2", "R6", "U2")),
        (5, "long", OUTPUT.long_pin, ("R4", "R7", "U3")),
    ):
        sheet.wire(sheet.pi_pin(y, name, gpio), (14, y))
        sheet.pull_down(y, parts[0])
        sheet.photo_relay(y, *parts[1:])
        sheet.box(DEVICE_EDGE, y - 2.5, 27.6, y + 0.5, f"3.5 mm mono\nplug: {name}")
        sheet.text((DEVICE_EDGE + 0.2, y), "tip", "left", fontsize=11)
        sheet.text((DEVICE_EDGE + 0.2, y - 2), "sleeve", "left", fontsize=11)
    sheet.wire((LED_X, 7.6), (LED_X, 6.9), (12, 6.9), (12, 2.1), (LED_X, 2.1))  # both LEDs return through Stop
    sheet.dot((LED_X, 2.1))
    sheet.through_stop_to_ground((LED_X, 3), 1.1)
    sheet.barrier((12, 10.8), (7.3, 6.2), (2.7, 0))
    sheet.text((-2, -0.7), THE_REST, "left")
    sheet.save("switch.svg")


def emergency_stop(sheet: Sheet, x: float, y: float, words: str) -> None:
    sheet.text((x, y + 1.4), words, color="firebrick")
    sheet.drawing.add(elm.Arrow(color="firebrick").endpoints((x, y + 1), (x, y + 0.15)))


def serial_box() -> None:
    sheet = Sheet()
    sheet.pi(0.6, 12.4)
    for y, port, device in ((9.9, "USB", "RehaStim2"), (6.2, "or USB", "RehaMove3"), (2.5, "or USB", "P24")):
        sheet.text((PI_EDGE - 0.3, y), port, "right")
        sheet.wire((PI_EDGE, y), (7, y), lw=4)
        sheet.box(7, y - 0.9, 12, y + 0.9, "USB isolator,\nmedical grade")
        if device == "P24":
            sheet.wire((12, y), (13.2, y), lw=4)
            sheet.box(13.2, y - 0.9, 18.4, y + 0.9, "powered hub, 2.4 A,\non a second battery")
            sheet.wire((18.4, y), (20, y), lw=4)
            sheet.box(20, y - 0.9, 24.6, y + 0.9, device)
        else:
            sheet.wire((12, y), (20, y), lw=4)
            sheet.box(20, y - 0.9, 24.6, y + 0.9, f"{device},\non its own battery")
        sheet.wire((24.6, y), (26.2, y))
        sheet.text((26.4, y), "pads", "left")
    sheet.wire((22.3, 10.8), (22.3, 11.2))
    sheet.box(19.6, 11.2, 25, 12.6, "its emergency switch,\nmounted beside S1")
    emergency_stop(sheet, 25, 6.2, "emergency: pull these")
    emergency_stop(sheet, 19.6, 2.5, "emergency: pull this plug")
    for top, bottom in ((12.4, 10.8), (9, 7.1), (5.3, 3.4), (1.6, 0.3)):
        sheet.wire((9.5, top), (9.5, bottom), ls="--", color="firebrick")
    sheet.text((9.8, 12), "isolation: no wire crosses", "left", color="firebrick")
    sheet.text((-2, -0.7), THE_REST, "left")
    sheet.save("serial.svg")


if __name__ == "__main__":
    trigger_box()
    switch_box()
    serial_box()
