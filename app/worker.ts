import "listdao/worker";
