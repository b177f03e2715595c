"""Views: widgets that draw the frames of a link."""
