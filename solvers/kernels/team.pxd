cdef extern from "team.h" nogil:
    ctypedef struct Team "invcov_team":
        int arrived, phase, claimed
    int team_size "invcov_team_size"()
    int team_limit "invcov_team_limit"(int threads)
    int claim "invcov_claim"(Team* team)
    void meet "invcov_meet"(Team* team)
