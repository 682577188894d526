from .draws import autocorrelation as autocorrelation
from .draws import trace as trace
