"""Tests of the ParaView plugin. CTest sets the paths that they need."""
