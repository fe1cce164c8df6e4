"""Plan, fly and audit camera searches with a multicopter. The public API is `vpcpp_ros.api`."""

from pkgutil import extend_path

# The generated msg, srv and action modules live in a second folder of the same name.
__path__ = extend_path(__path__, __name__)
__version__ = "0.1.0"
