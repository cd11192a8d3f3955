"""The live side of the app: one `Session` a visitor, and one `Pool` of workers for them all."""
