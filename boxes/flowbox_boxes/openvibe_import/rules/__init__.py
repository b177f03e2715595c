"""How each of OpenViBE's boxes becomes native ones."""
