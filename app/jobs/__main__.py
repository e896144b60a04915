"""What the supervisor starts: one worker process."""

import sys

from app.jobs.worker import main

sys.exit(main())
