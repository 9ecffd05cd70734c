"""On a GPU, each module here amends the library's of the same name, whose definitions it replaces.

A replacement shares its loop among a team's lanes, and has the same result and the same counted
work. One that writes what the team shares has a `team_sync` before and after.
"""
