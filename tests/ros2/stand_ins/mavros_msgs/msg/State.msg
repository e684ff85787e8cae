# The fields of MAVROS's message, which are all that its type and its encoding depend on.
std_msgs/Header header
bool connected
bool armed
bool guided
bool manual_input
string mode
uint8 system_status
