### A published schedule's later life, in the web application.

too-late = The draft changes whether { $agent } has { $piece }, which has begun already.
