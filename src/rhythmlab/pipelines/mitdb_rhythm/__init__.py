"""Nurutdinov 2021: fifteen rhythms from 10 s of raw signal."""
