"""Every constant of the search, each with its reason. None has a unit."""

# The trust region. Lengths are RMS changes of the radius, over the diameter.
GOOD_RATIO = 0.6
"""A step that gains this share of what the response promised may be followed by a longer one."""
POOR_RATIO = 0.25
"""A step that gains less than this share is corrected by a second one. If both gain less, the next is
shorter."""
GROWTH = 2.0
"""The next step may be so many times as long after a good one."""
CUT = 2.5
"""A poor step is divided by this, and so is its correction. Where an old response may be to blame, the step
is divided by the root of it."""
RENEWAL = 0.1
"""A response is replayed anew after a step whose gain is off the promised one by more than this share. That
of a coarser mesh is kept until a step is poor, or too slow."""
REPLAY_COST = 2.0
"""In solves. A step is too slow if so many more like it would not reach the goal of its mesh."""
AIM, MOST_HALVINGS = 0.8, 3
"""On the finer meshes, a step is halved up to so many times, while it still promises this share of the goal.
A longer step than is needed only risks a dear solve."""
WAVE_LENGTH = 0.05
"""Waves shorter than 2π times this many diameters count by their curvature in the length of a step. The
pressure answers to them more strongly, and leaves its linear range sooner."""
KEY_LENGTH = 0.01
"""A varied key that crosses its whole range counts as a step of this length."""
SHORTEST_STEP = 1e-8
"""No workshop could make a shorter step, so a search that is down to it has ended."""
GUESS_CREDIT = 2.0
"""The first guess is taken unless its error is so many times that of the given bore. It is the better start
even with a larger error, since it has the right tilt, which a search finds slowly."""
CLOSED = 0.8
"""A track counts as closed with this share in contact. A guess that is closed is taken over an open bore."""
DIGITS = 10
"""Variables are rounded to so many decimals, so that a resumed run asks for the very same bores."""

# When to leave a mesh. These are shares of the RMSE that the target allows, unless they say otherwise.
COARSE_GOAL = 0.7
"""Go on to the next mesh below this error. The meshes differ by more, so a lower one is not worth having."""
MESH_GAIN = 2.0
"""Each mesh adds about this many times less error than the one before. So a mesh between two others is left
once the target is met there, and its own addition has been divided by this. The next would undo the rest."""
FINAL_GOAL = 0.85
"""Stop on the finest mesh below this error. The margin covers a solve that starts from another guess."""
LEAST_GAIN = 0.06
"""Leave a mesh when a fresh response promises less than this. But see the next constant."""
LAST_RESORT = 0.01
"""On the finest mesh and short of the target, give up only below this share of the present error."""
HOPELESS = 1.5
"""A search that comes to rest above this error does not go on. A finer mesh seldom gives a lower one."""
NEAR = 3.0
"""A given bore below this error is a better start than any guess."""
MOST_STEPS = 12
"""On each mesh that is finer than the run's own. The run's budget does not count those. On the finest, a
search that is short of its target goes by its pace instead, as measured over half of so many steps. It goes
on while that would meet the target within so many steps more."""
TRIAL_SIMULATIONS = 20
"""For a bore that is only tried. One that needs more would seldom meet its target on the finer meshes."""

# The residuals.
MEAN_WEIGHT = 0.5
"""Of the miss of the mean pressure, beside the RMSE. The target's two tolerances have this ratio."""
CLOSING = 0.1
"""A gap that has closed is expected to bear the wanted pressure after this share of the first step more."""
CEILING = 1.6
"""The pressure is held below so many times the wanted mean, on the arcs of the edges too."""
LEAST_HEADROOM = 1.15
"""Where the target itself is high, the ceiling is so many times the target."""
CEILING_WEIGHT = 0.45
"""With this weight, a peak of twice the wanted mean costs as much as the whole RMSE that is allowed."""

# The bounds, as shares of each bound's own size.
LOBE_SHRINKAGE = 0.01
"""The largest eccentricity may fall short of the profile's by this much. Lower lobes carry less torque."""
LOBE_LENGTH = 0.13
"""The lobes fall from that height no faster than a parabola that is 0 so many diameters away. A mere spike
would keep the eccentricity in name only."""
LOBE_REVERSAL = 0.25
"""High and low points may change places by this share of the eccentricity. No profile is made for more."""
BOUND_TOLERANCE = 1e-3
"""A step may pass a curved bound by this much."""
WATCHED_ROOM = 0.5
"""A bound that is further away than this is left out of a step's equations, to keep them small."""

# The learned response.
PROBE = 3e-5
"""The length of the first step. It moves the pressure of a stiff contact by no more than its own size."""
PROBE_GROWTH = 8.0
"""A first step that moves no pressure is made so many times longer."""
SECANT_ERROR = 0.1
"""The relative error of a difference between two near simulations, as a measure of the response."""
LINEAR_RANGE = 10.0
"""A simulation that is so many trust radii away is expected to be as far off as it is informative."""
LESSONS = 4
"""After so many failed steps from one bore, the learned response is taken to be right there."""
