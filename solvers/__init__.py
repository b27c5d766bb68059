"""The solvers. Private: users reach them through the names that `invcov` exports."""
