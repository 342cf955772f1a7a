"""What is drawn, as plain data that knows neither OpenGL nor files."""
