"""Opening a bus without the command."""

from gammabuf.buses import open_bus
from gammabuf.settings import Settings


def link_to(bus, **settings):
    return open_bus(Settings(bus=str(bus), **settings))
