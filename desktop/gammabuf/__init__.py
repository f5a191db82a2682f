"""The `gammabuf` command. Its interface is the command line: these modules are private."""
