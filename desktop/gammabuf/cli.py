"""The command's entry point. Heavy libraries are imported only where they are used."""

import click

from .commands import curves, demo, fit, live, otp, vcom
from .settings import shared_options


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(package_name="gammabuf")
@shared_options
def main() -> None:
    """Bench work on TI's BUF08821, BUF16821 and BUF20800 gamma buffers.

    The options below may also follow the command.

    \b
    Examples:
      gammabuf demo
      gammabuf convert curves.csv gamma.bin
      gammabuf write curves.csv --keep-vcom --bus sim:panel.json

    \b
    Exit status: 0 done, 1 a mismatch or a refusal by the chip's state,
    2 bad input, 3 the bus failed.
    """


for command in (
    demo.demo,
    curves.show,
    curves.convert,
    live.detect,
    live.read,
    live.write,
    live.verify,
    live.set_channel,
    otp.otp,
    fit.fit,
    vcom.vcom,
):
    main.add_command(command)
