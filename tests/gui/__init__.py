"""Tests of the plugin in the window of ParaView, on a virtual display."""
