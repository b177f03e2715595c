"""Importing OpenViBE's scenarios. It holds no boxes."""
