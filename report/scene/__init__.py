"""What a picture shows, as plain arrays. Needs no OpenGL."""
