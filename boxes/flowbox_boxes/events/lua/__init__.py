"""Lua scripts, as OpenViBE's Lua Stimulator runs them."""
