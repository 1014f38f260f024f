"""One event over time: its law and parameter values in; its unavailability and frequency out.

Everything works on many parameter samples at once. Each file builds on those before it:

    state            what the formulas take (`Times`) and give (`State`)
    closed_forms     never-repaired, repairable and Weibull units
    schedules        when tests are done, and after how long they repeat
    proof_tests      failures that stay hidden until a test
    chains           continuous-time Markov chains, over time and in the long run
    small_chains     the same over time, laid out for many samples of few states
    interface        what every law is given (`Context`) and must answer (`Behaviour`)
    unit_behaviours  those answers for the laws that have a formula
    certificate      those answers for a proof-tested unit, with partial tests and overhauls
    detailed_test    those answers for Open-PSA's periodic test in its long form
    chain_behaviour  those answers for a Markov model
    behaviour        `behaviour_of`, which chooses among them, and formulas made of several laws
    gauss_kronrod    the quadrature rule, and the panels that it is applied to
    averaging        the average over time of a curve that jumps at tests
    like_timelines   one timeline for all scenarios whose tests are alike
    folding          the average of a product of two curves whose common cycle is long
"""
