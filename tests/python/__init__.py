"""Tests of the package wlsenor."""
