"""What one organiser or person may ask of a server."""

import datetime as dt

MAX_UPLOAD_BYTES = 10 * 2**20
MAX_BODY_BYTES = 2**20  # of any other request
MAX_WISHES = 2_000  # entries of one person
MAX_WANTS = 50
MAX_ABSENCE_DAYS = 3 * 366  # before or after the period
MAX_GRID_CELLS = 20_000

PROBLEMS_KEPT_OPEN = 16  # in each process, as are this many versions
JUDGEMENTS_KEPT = 12  # of one plan
# A verdict goes to a worker if placing wants takes longer than this, or the plan has more people times days than this.
QUICK_VERDICT_SECONDS = 0.5
QUICK_VERDICT_DAYS = 5_000
VERDICT_SECONDS = 20  # that a worker has for placing wants
PLACING_SECONDS = 1.0  # that any one request has for it, after which the verifier goes on with estimates

DEFAULT_SOLVE_SECONDS = 30
MAX_SOLVE_SECONDS = 600
QUESTION_SECONDS = 20
GRACE_SECONDS = 120  # for starting and verifying, after which a search is killed
MAX_SOLVES_WAITING = 5  # of one organiser; each plan has at most one
MAX_ATTEMPTS = 3  # of a job whose worker dies

SIGN_IN_LINK_LIFE = dt.timedelta(days=7)
SECOND_CLICK = dt.timedelta(minutes=1)  # for which a used link still works in the browser that used it
SESSION_LIFE = dt.timedelta(days=30)
RATE_WINDOW = dt.timedelta(minutes=10)
RATES = {"sign-in": 10, "question": 10, "swap": 60, "booking": 120}  # attempts within the window

INVITATION_PAUSE = dt.timedelta(minutes=10)  # before the same person can be invited again
MAIL_RETRY_DELAYS = tuple(dt.timedelta(minutes=minutes) for minutes in (1, 5, 15, 30, 60, 120, 240, 480, 480))
