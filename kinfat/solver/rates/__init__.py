"""The rupture rates of a structure's plies, kept up to date while its stresses change.

The quantity
------------
An item is one term of one ply's rate law, and its rate is a mean over the load histories, weighted
by their shares of the time. Each event changes every stress a little. `ExactRates`, the reference,
then integrates every item over every history again. `LazyRates` has the same interface, and does
only the work that each ply's Phi needs. The event loop cannot tell them apart.

What is approximated
--------------------
A stored rate can be in error for three reasons, and each has a remedy that costs about ten times
as much as the one before.

1. It is stale, since the stress has changed. The remedy is to evaluate it again on an importance
   sample of three histories, chosen in proportion to their damage. Only large load sets do this.
2. The sample no longer stands for the other histories. The remedy is to evaluate all of them on
   their reduced histories (`reduced.py`), which hold 512 weighted instants, or for friction 80
   weighted rainflow cycles. A history of up to 3,072 samples is not reduced.
3. The reduced histories are in error. The remedy is to integrate the worst of them in full. The
   ratio of the two results is kept as a correction factor on later reduced ones.

How the error is estimated
--------------------------
1. For a power law, the change in the rate is bounded by Minkowski's inequality, from the mean and
   the covariance of the loads (`drift.py`). Other laws take their steepest local exponent.
2. The three sampled histories had equal parts in the rate, so the spread of their parts now shows
   the sampling error. To this is added 3 % of the change that the stress as a whole would allow.
3. A reduced history is taken to be wrong by 10 %, or 20 % for friction, of the change in its rate
   since it was last integrated in full (`corrections.py`). That figure rises during a run if full
   results show it to be too low.

Only the first, and only for a power law, is a bound. The others are estimates, whose constants were
chosen with the IEA 15 MW blade and the tests' loads in view.

When a rate is refined
----------------------
Each Phi has a budget of error (`error_budget.py`), which is `refresh_tolerance` times its final
value, and which each step uses up by its estimated error in rate times its length. Before a step,
the slots that would overrun the budget get the cheapest remedy that removes a third of their error,
until none would. A slot is one mode of one ply. In a large load set, which has over 50,000 samples
and is the ordinary case, the budget is that of the largest Phi of the same card and mode, up to 30
times the slot's own. So the plies that govern are accurate, and the others rough.
"""
