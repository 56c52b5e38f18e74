"""The launcher behind `bnp-launch`. Its interface is the command line: every module is private.

config -> _campaign (the runs wanted) -> _running -> _store -> _report (rows -> tables -> files)
"""
