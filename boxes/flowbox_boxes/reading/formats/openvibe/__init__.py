"""OpenViBE's files, and the chunks that its server sends."""
