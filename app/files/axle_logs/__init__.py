"""Axle-load logs, from a wayside scale's table to the trains that are kept."""
