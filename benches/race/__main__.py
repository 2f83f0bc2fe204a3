"""`python3 benches/race`: installs the peers, and then races within their environment."""

import os
import sys

from harness import installation, options
from reports import publication


def main() -> int:
    chosen = options.parse()
    if chosen.redraw:
        publication.publish([])
        return 0
    python = installation.install(chosen.venv, [] if chosen.list else chosen.peers)
    if not installation.is_running_in(chosen.venv):
        os.execv(python, [str(python), *sys.argv])

    # The workloads need NumPy, which only the peers' environment is sure to have.
    from harness import meeting

    return meeting.hold(chosen)


if __name__ == "__main__":
    try:
        sys.exit(main())
    except KeyboardInterrupt:
        sys.exit(130)
    except BrokenPipeError:
        # Whoever was reading has had enough; an ordinary exit would try to flush again.
        os._exit(141)
