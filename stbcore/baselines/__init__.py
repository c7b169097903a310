"""The methods that STB is compared with. Each is set up once and then drawn from many times."""
