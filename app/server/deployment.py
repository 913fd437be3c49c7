"""What the parts of one running server share."""

import socket
from dataclasses import dataclass, field

from herbivory.app.page.classroom.classes import Classes
from herbivory.app.scene.hosting import Site
from herbivory.app.server.listening import Origins
from herbivory.app.server.logins import Logins
from herbivory.app.server.passwords import Passwords
from herbivory.app.server.slots import SessionSlots


@dataclass
class Deployment:
    """How visitors reach the server, and who is in it."""

    site: Site
    sockets: list[socket.socket]
    prefix: str
    origins: Origins
    passwords: Passwords | None
    logins: Logins
    classes: Classes = field(default_factory=Classes)
    slots: SessionSlots = field(init=False)
    failure: str = ""
    """Why the opening model's kernels could not be loaded."""

    def __post_init__(self) -> None:
        self.slots = SessionSlots(self.site, self.classes)
