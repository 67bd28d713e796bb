from tauscan_command import main

main()
