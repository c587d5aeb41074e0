"""Inputs from the public services: what to ask for, how to ask, and a record of what came."""
